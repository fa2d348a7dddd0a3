"""How a result shows in a notebook: a fragment of HTML, escaped and of bounded size."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.errors import printable

MOST_ROWS = 20
_MOST_COLUMNS = 40
_MOST_ITEMS = 10  # of a cell that holds a list
_MOST_LINES = 80
_LONGEST_CELL, _LONGEST_TEXT = 120, 2_000  # letters
# Notebooks would otherwise set whatever lies between two dollar signs as mathematics.
_CLASSES = "stcluster-result tex2jax_ignore mathjax_ignore"
_LEFT = ' style="text-align:left"'


@dataclass(frozen=True)
class TableHead:
    """The first rows of a table, by column, and how many it has in all."""

    columns: Mapping[str, Sequence[Any] | np.ndarray]
    total: int

    @classmethod
    def of(cls, columns: Mapping[str, Any]) -> "TableHead":
        total = len(next(iter(columns.values()), ()))
        return cls({name: values[:MOST_ROWS] for name, values in columns.items()}, total)

    @classmethod
    def of_records(cls, records: Sequence[Any]) -> "TableHead":
        """A row for each dataclass."""
        rows = [vars(record) for record in records[:MOST_ROWS]]
        names = rows[0] if rows else ()
        return cls({name: [row[name] for row in rows] for name in names}, len(records))


class FieldsAsTables:
    """For a mirror's result, which is a dataclass of figures and arrays with no verdict."""

    def _repr_html_(self) -> str:
        fields = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
        return notebook_html(
            type(self).__name__,
            summary=[(name, _cell(value)) for name, value in fields.items() if np.isscalar(value)],
            tables={
                name: TableHead.of({str(k): column for k, column in enumerate(np.atleast_2d(a.T))})
                for name, a in arrays.items()
                if a.ndim <= 2
            },
        )


def notebook_html(
    title: str,
    *,
    conclusion: str = "",
    cautions: Sequence[str] = (),
    summary: Sequence[tuple[str, str]] = (),
    details: str = "",
    tables: Mapping[str, TableHead] | None = None,
    limits: Sequence[str] = (),
) -> str:
    """The finding and its cautions come first. Only the first of the `tables` is unfolded."""
    blocks = [f"<h4>{_text(title)}</h4>", conclusion and f"<p>{_text(conclusion)}</p>"]
    if cautions:
        blocks.append(f"<p><b>Cautions</b></p>{_bullets(cautions)}")
    blocks.append(_pairs((_text(label), _text(value)) for label, value in summary[:_MOST_LINES]))
    if details:
        lines = _some(details.split("\n"), _MOST_LINES)
        blocks.append("<pre>{}</pre>".format("\n".join(_text(line, 300) for line in lines)))
    for number, (name, head) in enumerate((tables or {}).items()):
        blocks.append(_table(name, head, unfolded=number == 0))
    if limits:
        blocks.append(_folded("What this does not show", _bullets(limits), unfolded=True))
    return f'<div class="{_CLASSES}">{"".join(blocks)}</div>'


def _table(name: str, head: TableHead, *, unfolded: bool) -> str:
    names = list(head.columns)[:_MOST_COLUMNS]
    headings = [_text(heading, _LONGEST_CELL) for heading in names]
    columns = [[_text(_cell(cell), _LONGEST_CELL) for cell in head.columns[n]] for n in names]
    size = f"{head.total:,} row{'s' * (head.total != 1)}"
    if head.total > MOST_ROWS:
        size = f"the first {MOST_ROWS} of {size}"
    if len(head.columns) > _MOST_COLUMNS:
        size += f", and the first {_MOST_COLUMNS} of {len(head.columns):,} columns"
    if not head.total:
        return f"<p>Table {_text(name)}: no rows</p>"
    rows = [_row("td", cells) for cells in zip(*columns, strict=True)]
    table = f"<table><thead>{_row('th', headings)}</thead><tbody>{''.join(rows)}</tbody></table>"
    scrolling = f'<div style="overflow-x:auto;white-space:nowrap">{table}</div>'
    return _folded(f"Table {_text(name)}: {size}", scrolling, unfolded=unfolded)


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>{}</tr>".format("".join(f"<{tag}>{cell}</{tag}>" for cell in cells))


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    rows = "".join(f"<tr><th{_LEFT}>{a}</th><td{_LEFT}>{b}</td></tr>" for a, b in pairs)
    return rows and f"<table><tbody>{rows}</tbody></table>"


def _folded(heading: str, content: str, *, unfolded: bool) -> str:
    return f"<details{' open' * unfolded}><summary>{heading}</summary>{content}</details>"


def _bullets(texts: Sequence[str]) -> str:
    items = (f"<li>{_text(text.replace('`', ''))}</li>" for text in _some(texts, MOST_ROWS))
    return f"<ul>{''.join(items)}</ul>"


def _some(texts: Sequence[str], most: int) -> list[str]:
    return [*texts[:most], *[f"and {len(texts) - most:,} more"] * (len(texts) > most)]


def _text(text: object, longest: int = _LONGEST_TEXT) -> str:
    """All that reaches the page passes through here, since ids and names come from files."""
    shown = printable(text)
    from html import escape

    return escape(shown if len(shown) <= longest else f"{shown[:longest]}…")


def _cell(cell: Any) -> str:
    if isinstance(cell, list | tuple | np.ndarray):
        more = f" and {len(cell) - _MOST_ITEMS:,} more" * (len(cell) > _MOST_ITEMS)
        return ", ".join(map(_cell, cell[:_MOST_ITEMS])) + more
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, np.datetime64):
        return str(np.datetime_as_string(cell, "auto")).replace("T", " ")
    if isinstance(cell, float | np.floating) and math.isfinite(cell):
        # Four decimals keep a place in degrees, and four figures a small p-value.
        return (
            f"{cell:.4f}".rstrip("0").rstrip(".") if 1 <= math.fabs(cell) < 1e18 else f"{cell:.4g}"
        )
    return str(cell)
