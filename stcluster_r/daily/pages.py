"""The pages and line lists of a job."""

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from stcluster_r import __version__
from stcluster_r.daily import result as words
from stcluster_r.daily.export import Export
from stcluster_r.daily.folder import PageFolder, digest
from stcluster_r.daily.job import Analysis, Job
from stcluster_r.daily.result import DailyResult, ReplayResult, Signal
from stcluster_r.daily.signals import SignalView
from stcluster_r.data.formatting import period_words
from stcluster_r.errors import printable
from stcluster_r.io.quality.row_filter import condition_words
from stcluster_r.io.write.export import escaped_cell
from stcluster_r.report.rendering import page_style, rendered
from stcluster_r.report.tables import PageRow, table_html
from stcluster_r.result import parts_of
from stcluster_r.scan.result.zones import OTHER_CAUSES, UNCERTAIN_BORDER
from stcluster_r.verdicts import counted

_MOST_ROWS = 200  # of a line list on its page
# Margins that are given spare a second drawing, which is half of a job's time on its pages.
_BESIDE: dict[str, Any] = {"inches": (6.6, 5.4), "dpi": 110, "box": (0.17, 0.11, 0.8, 0.82)}
_ALONE: dict[str, Any] = {"inches": (11, 4.8), "dpi": 110}
_NUMERAL = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_MEANING = (
    "A cluster's recurrence interval is how seldom chance alone gives one as strong. The "
    "replicates set its ceiling: 1,000 days, for the usual 999."
)
_LIMITS = (
    "A signal is a reason to investigate, not a confirmed outbreak. First check that its cases "
    "are real, distinct and rightly placed.",
    UNCERTAIN_BORDER,
    OTHER_CAUSES,
)


class PageTable(NamedTuple):
    """A table on a page, under its own heading."""

    title: str
    headings: Sequence[str]
    rows: list[PageRow]
    left: int  # the columns that are flush left
    note: str = ""
    link: str = ""  # to the whole table as a file
    keys: int = 1  # the columns that tell the rows apart

    @property
    def html(self) -> str:
        numeric = [number >= self.left for number in range(len(self.headings))]
        return table_html(self.headings, self.rows, numeric, self.keys)


@dataclass(frozen=True)
class Pages:
    """Makes pages, and puts them in the folder."""

    folder: PageFolder
    export: Export
    job: Job

    def add_signals(
        self, views: list[SignalView], histories: dict[int, list[Any]], within: str, index: Path
    ) -> dict[int, Signal]:
        """By id, each signal with the names of its files, which are `within` a subfolder."""
        shown = [(view, _rows_of(view)) for view in views]
        cells = self.export.cells(row for _, rows in shown for row in rows)
        signals = {}
        for view, rows in shown:
            table = [[*cells[row], "yes" if is_new else "no"] for row, is_new in rows.items()]
            content, number = self._line_list(table), view.signal.signal
            page = self.folder.claim(f"{within}signal-{number}", content)
            history = _history_table(histories.get(number, []), view.scan.analysis)
            tables = [self._cases_table(table, page), *history]
            self._signal_page(view, page, tables, digest(content), index)
            files = {"page": str(page), "line_list": str(page.with_suffix(".csv"))}
            signals[number] = replace(view.signal, **files)  # type: ignore[arg-type]
        return signals

    def add_summary(self, result: DailyResult, page: Path) -> None:
        """A day's summary page."""
        rows = [
            PageRow(
                [
                    f"Signal {s.signal}",
                    s.status,
                    s.analysis,
                    s.place,
                    s.start,
                    s.first_day,
                    *words.signal_figures(s, result),
                ],
                _link(s.page, page),
                s.is_news,
            )
            for s in result.signals
        ]
        headings = ["signal", "status", "analysis", "place", "cases since", "new on", "cases"]
        notes = " ".join(f"Signal {s.signal}: {s.note}" for s in result.signals if s.note)
        analyses = [PageRow(words.analysis_cells(a), "", bool(a.error)) for a in result.analyses]
        chance = words.chance_words(result.false_signals_a_year)
        self._put(
            page,
            title=f"Daily surveillance, {result.today}",
            finding=words.daily_conclusion(result),
            cautions=words.cautions_of(result),
            tables=[
                PageTable(
                    "Signals", [*headings, "new cases", "recurrence interval"], rows, 6, notes
                ),
                PageTable("Analyses", words.ANALYSIS_HEADINGS, analyses, 1, f"{_MEANING} {chance}"),
            ],
            about=[("Data", result.reading), ("Run before", result.last_run or "none")],
        )

    def add_replay(self, replay: ReplayResult, page: Path) -> None:
        """A replay's summary page."""
        from stcluster_r.daily.figures import replay_chart

        histories = words.histories(replay)
        rows = []
        for days in histories:
            number, *cells = words.history_cells(days)
            rows.append(PageRow([f"Signal {number}", *cells], _link(days[0].page, page)))
        note = "Each signal's page shows it on the day when it was new."
        self._put(
            page,
            title=f"Replay, {replay.since} to {replay.until}",
            finding=words.replay_conclusion(replay),
            cautions=[*replay.failures, *replay.warnings],
            plots=[replay_chart(replay)] if rows else [],
            tables=[PageTable("Signals", words.HISTORY_HEADINGS, rows, 5, note * bool(rows))],
            about=[("Data", replay.reading)],
        )

    @property
    def _headings(self) -> list[str]:
        """The user's own, and one that none of them has."""
        flag = "new_to_signal"
        while flag in self.export.headings:
            flag += "_"
        return [*self.export.headings, flag]

    def _line_list(self, table: list[list[str]]) -> bytes:
        """As CSV, with the cells as the user wrote them, unless they would run as formulas."""
        text = io.StringIO()
        rows = [
            [cell if _NUMERAL.fullmatch(cell) else escaped_cell(cell) for cell in row]
            for row in (self._headings, *table)
        ]
        # Under the other separator, a bare one would start a new cell, and maybe a formula.
        is_risky = any(re.search(r"[;,]\s*[=+@-]|\r", cell or "") for row in rows for cell in row)
        quoting = csv.QUOTE_ALL if is_risky else csv.QUOTE_MINIMAL
        form: dict[str, Any] = {"delimiter": self.export.separator, "quoting": quoting}
        csv.writer(text, lineterminator="\n", **form).writerows(rows)
        written = text.getvalue()
        return written.encode("utf-8" if written.isascii() else "utf-8-sig", "replace")

    def _cases_table(self, table: list[list[str]], page: Path) -> PageTable:
        """Columns that are blank in every row shown would only push the others out of sight."""
        shown, headings = table[:_MOST_ROWS], self._headings
        others = sorted(
            range(len(headings) - 1), key=lambda n: headings[n] != self.export.layout.get("id")
        )
        used = [n for n in (-1, *others) if any(row[n] for row in shown)]
        rows = [PageRow([row[n] for n in used], "", row[-1] == "yes") for row in shown]
        note = f"The first {_MOST_ROWS} of {len(table):,} rows." * (len(table) > _MOST_ROWS)
        names = ["new" if n < 0 else headings[n] for n in used]
        file = _link(page.with_suffix(".csv"), page)
        return PageTable("Cases", names, rows, len(used), note, file, keys=2)

    def _signal_page(
        self, view: SignalView, page: Path, tables: list[PageTable], line_list: str, index: Path
    ) -> None:
        from stcluster_r.daily.figures import signal_plots  # it imports shapely

        signal, result = view.signal, view.scan.result
        withdrawn = ", ".join(map(str, signal.withdrawn_cases))
        self._put(
            page,
            title=f"Signal {signal.signal}, {signal.analysis}: {signal.status} on {signal.day}",
            finding=_finding(view),
            analyses=[view.scan.analysis],
            cautions=[f"No longer among the cases: {withdrawn}."] if withdrawn else [],
            plots=signal_plots(view),
            tables=tables,
            limits=_LIMITS,
            about=[*(parts_of(result).summary() if result else ()), ("Data", self.export.reading)],
            back=_link(index, page),
            line_list=line_list,
        )

    def _studied(self, analyses: Sequence[Analysis]) -> str:
        """The export, and the rows that the job and each analysis choose from it."""
        chosen = self.export.selection
        sentences = [f"Cases in {self.job.cases.name}.", f"Rows chosen: {chosen}." * bool(chosen)]
        for each in analyses:
            if rows := condition_words(each.where):
                sentences.append(f"Rows of {each.name}: {rows}.")
        return " ".join(filter(None, sentences))

    def _put(
        self,
        page: Path,
        *,
        title: str,
        analyses: Sequence[Analysis] = (),
        plots: Sequence[Any] = (),
        **values: Any,
    ) -> None:
        images = []
        if plots:
            from stcluster_r.report.pictures import picture_of  # it imports Matplotlib

            look = _BESIDE if len(plots) > 1 else _ALONE
            images = [picture_of(plot, **look) for plot in plots]
        values = {"limits": (), "back": "", "line_list": ""} | values
        values["title"] = f"{self.job.title}. {title}" if self.job.title else title
        values["studied"] = self._studied(analyses or self.job.analyses)
        common = {"style": page_style(), "mark": self.folder.mark, "version": __version__}
        template = resources.files(__package__) / "page.html"
        self.folder.put(
            page, rendered(template, images=images, shown=printable, **common, **values)
        )


def _rows_of(view: SignalView) -> dict[int, bool]:
    """The export's rows of a signal's cases, and whether each is new: those first, then by date."""
    cases = sorted(view.cases, key=lambda case: case not in view.new)
    return {int(view.scan.cases.rows[case]): case in view.new for case in cases}


def _history_table(days: list[Any], analysis: Analysis) -> list[PageTable]:
    interval = partial(words.days_words, unit=analysis.unit)
    rows = [
        PageRow([day, status, *(f"{n:,}" * (cases > 0) for n in (cases, new)), interval(ri)])
        for day, status, ri, cases, new in days
    ]
    headings = ["day", "status", "cases", "new cases", "recurrence interval"]
    return [PageTable("History", headings, rows, 2)] if len(rows) > 1 else []


def _finding(view: SignalView) -> str:
    """A signal's state, in a few sentences."""
    signal, analysis = view.signal, view.scan.analysis
    threshold = words.days_words(analysis.recurrence, analysis.unit)
    where = signal.place if signal.place.startswith(("around ", "every")) else f"in {signal.place}"
    span = period_words(np.datetime64(signal.start), np.datetime64(signal.last_passed))
    held = f"{counted(signal.observed, 'case')} {where}, {span}"
    held += f", where chance would give {signal.expected:,.1f}"
    if not view.clusters or not (result := view.scan.result):
        return f"{signal.note} It had {held}. The threshold is {threshold}."
    is_most = result.clusters[view.clusters[0]].statistic > result.null_distribution.max()
    interval = words.days_words(signal.recurrence_interval, analysis.unit) + " or more" * bool(
        is_most
    )
    news = f"It has gained {counted(len(signal.new_cases), 'case')}." * (signal.status == "grown")
    return (
        f"There are {held}. Chance alone gives a cluster as strong once in {interval}, and the "
        f"threshold is {threshold}. {news} {signal.note}"
    )


def _link(target: Any, page: Path) -> str:
    return quote(Path(os.path.relpath(target, page.parent)).as_posix()) if target else ""
