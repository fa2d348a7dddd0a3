"""What the report and the maps share in turning values into text."""

import functools
from importlib import resources
from importlib.resources.abc import Traversable
from typing import Any

import jinja2
import numpy as np

from stcluster_r.data.dataset import origin_of
from stcluster_r.errors import printable
from stcluster_r.result import Result, data_of, parts_of

_LONGEST_IN_HEADING = 80


def rendered(template: Traversable, **values: Any) -> str:
    """Every value is escaped as HTML, unless the template says that it is safe."""
    return _compiled(template.read_text(encoding="utf-8")).render(values)


def page_heading(result: Result) -> str:
    """The method, and the rows that were chosen if few words say which."""
    title, selection = parts_of(result).title, origin_of(data_of(result)).selection
    return printable(
        f"{title}: {selection}" if 0 < len(selection) <= _LONGEST_IN_HEADING else title
    )


def page_style() -> str:
    """The style sheet of every page of text."""
    return (resources.files(__package__) / "page.css").read_text(encoding="utf-8")


@functools.cache
def _compiled(source: str) -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.from_string(source)


def date_texts(dates: np.ndarray) -> list[str]:
    """ISO dates, with a space before any time of day. A missing one is empty."""
    texts = np.datetime_as_string(dates).tolist()
    return [text.replace("NaT", "").replace("T", " ").removesuffix(".000") for text in texts]
