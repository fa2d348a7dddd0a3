"""What a day's run and a replay return."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar

from stcluster_r import __version__
from stcluster_r.data.units import Unit, with_unit
from stcluster_r.errors import printable
from stcluster_r.notebook import TableHead, notebook_html
from stcluster_r.result import FORMAT_VERSION, plain
from stcluster_r.verdicts import counted, text_table

if TYPE_CHECKING:
    import pandas as pd

STATUSES = ("new", "grown", "ended", "unchanged")  # in the order in which they are listed
EXIT_FAILED, EXIT_NEWS = 2, 3


@dataclass(frozen=True, kw_only=True)
class Signal:
    """A signal on one day. Days are text, as in "2024-09-20".

    On a day when it is under the threshold, its cases and figures are those of `last_passed`,
    except for the `recurrence_interval`.
    """

    analysis: str
    signal: int  # its id, which it keeps
    status: str  # "new", "grown", "unchanged" or "ended"
    cases: list[Any]
    new_cases: list[Any]  # that it never had before
    withdrawn_cases: list[Any]  # that it had, and that are no longer among the analysis's cases
    recurrence_interval: float  # in days, of today's strongest cluster with its cases
    day: str
    first_day: str  # on which it was new
    last_passed: str  # the last day on which it reached the threshold
    start: str  # of its clusters
    place: str
    observed: int  # in its clusters, which another signal may share
    expected: float
    note: str
    page: str | None = None
    line_list: str | None = None

    @property
    def is_news(self) -> bool:
        return self.status in ("new", "grown")


@dataclass(frozen=True, kw_only=True)
class AnalysisReport:
    """How one analysis fared. If it has an `error`, its signals are as they were, and unlisted."""

    name: str
    recurrence: float  # its threshold, in days
    cases: int = 0  # that were scanned
    left_out: int = 0  # rows that were flawed, repeated or in no polygon
    strongest: float | None = None  # the recurrence interval of its strongest cluster
    warnings: list[str]
    error: str | None = None
    _unit: Unit | None = None  # of the threshold, unless that is days


@dataclass(frozen=True, repr=False, kw_only=True)
class _JobResult:
    """What a run and a replay have in common."""

    _method: ClassVar[str]

    signals: list[Signal]
    false_signals_a_year: float  # days on which chance alone reaches some threshold, at most
    reading: str
    warnings: list[str]
    page: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that JSON can hold."""
        header = {"method": self._method, "format_version": FORMAT_VERSION, "version": __version__}
        return header | plain(self)

    def to_frame(self) -> "pd.DataFrame":
        """The signals, one a row."""
        import pandas as pd

        names = [field.name for field in fields(Signal)]
        return pd.DataFrame([vars(signal) for signal in self.signals], columns=names)


@dataclass(frozen=True, repr=False, kw_only=True)
class DailyResult(_JobResult):
    """One day's signals. `exit_status` is the command's: 2 goes before 3."""

    _method = "run_daily"

    today: str
    last_run: str | None  # the day of the run before, not counting today's
    second_run: bool  # whether the job had run on this day already
    analyses: list[AnalysisReport]
    exit_status: int

    @property
    def _title(self) -> str:
        return f"Daily surveillance, {self.today}"

    @property
    def _conclusion(self) -> str:
        return f"{daily_conclusion(self)} {chance_words(self.false_signals_a_year)}"

    def _repr_html_(self) -> str:
        tables = {name: TableHead.of_records(vars(self)[name]) for name in ("signals", "analyses")}
        return notebook_html(
            self._title, conclusion=self._conclusion, cautions=cautions_of(self), tables=tables
        )

    def __repr__(self) -> str:
        rows = [
            [str(s.signal), s.analysis, s.status, s.place, s.start, *signal_figures(s, self)]
            for s in self.signals
        ]
        headings = ["signal", "analysis", "status", "place", "since", "cases", "new", "recurrence"]
        notes = [f"Signal {signal.signal}: {signal.note}" for signal in self.signals if signal.note]
        return _printed(
            self._title,
            _table(ANALYSIS_HEADINGS, list(map(analysis_cells, self.analyses)), left=1),
            _table(headings, rows, left=5),
            _paragraphs(notes),
            _paragraphs([self._conclusion]),
        )


@dataclass(frozen=True, repr=False, kw_only=True)
class ReplayResult(_JobResult):
    """`signals` has each signal once for every day on which a run would have listed it."""

    _method = "replay_daily"

    since: str
    until: str
    days: int
    news_days: list[str]  # on which a signal was new or had grown
    failures: list[str]  # of a whole day, or of an analysis
    exit_status: int

    @property
    def _title(self) -> str:
        return f"Replay of {counted(self.days, 'day')}, {self.since} to {self.until}"

    def _repr_html_(self) -> str:
        return notebook_html(
            self._title,
            conclusion=replay_conclusion(self),
            cautions=[*self.failures, *self.warnings],
            tables={"signals": TableHead.of_records(self.signals)},
        )

    def __repr__(self) -> str:
        rows = list(map(history_cells, histories(self)))
        return _printed(
            self._title,
            _table(HISTORY_HEADINGS, rows, left=5),
            _paragraphs([replay_conclusion(self)]),
        )


def stored_result(result: DailyResult | ReplayResult) -> dict[str, Any]:
    """For R, which prints a result without Python."""
    return result.to_dict() | {"printed": repr(result)}


ANALYSIS_HEADINGS = ("analysis", "cases", "left out", "threshold", "strongest cluster")
HISTORY_HEADINGS = ("signal", "analysis", "new on", "place", "ended", "days grown", "cases")


def days_words(days: float, unit: Unit | None = None) -> str:
    """Rounded down, so that an interval short of the threshold never reads as equal to it."""
    days *= 1 + 1e-9
    if unit is None or days < unit.size:
        return counted(int(days), "day")
    scale = 10 if days < 10 * unit.size else 1
    return with_unit(int(days / unit.size * scale) / scale, unit.name)


def _unit_of(report: AnalysisReport) -> Unit | None:
    return report._unit  # noqa: SLF001


def signal_figures(signal: Signal, result: DailyResult) -> list[str]:
    """Its cases, its new cases and its recurrence interval."""
    sizes = (f"{len(cases):,}" for cases in (signal.cases, signal.new_cases))
    units = {report.name: _unit_of(report) for report in result.analyses}
    return [*sizes, days_words(signal.recurrence_interval, units.get(signal.analysis))]


def analysis_cells(report: AnalysisReport) -> list[str]:
    threshold = days_words(report.recurrence, unit := _unit_of(report))
    if report.error:
        return [report.name, "", "", threshold, "FAILED"]
    strongest = "none" if report.strongest is None else days_words(report.strongest, unit)
    return [report.name, f"{report.cases:,}", f"{report.left_out:,}", threshold, strongest]


def histories(replay: ReplayResult) -> list[list[Signal]]:
    """Each signal's days."""
    found: dict[int, list[Signal]] = {}
    for signal in replay.signals:
        found.setdefault(signal.signal, []).append(signal)
    return [found[number] for number in sorted(found)]


def history_cells(days: list[Signal]) -> list[str]:
    first, last = days[0], days[-1]
    grown = sum(signal.status == "grown" for signal in days)
    ended = last.day if last.status == "ended" else "not yet"
    sizes = f"{len(first.cases):,} to {max(len(signal.cases) for signal in days):,}"
    return [str(first.signal), first.analysis, first.day, first.place, ended, str(grown), sizes]


def daily_conclusion(result: DailyResult) -> str:
    """What is news, and what keeps a quiet day from being good news."""
    words = {
        "new": ("is new", "are new"),
        "grown": ("has grown", "have grown"),
        "ended": ("has ended", "have ended"),
    }
    sentences = []
    for status, verbs in words.items():
        if ids := [str(signal.signal) for signal in result.signals if signal.status == status]:
            many = len(ids) > 1
            sentences.append(f"Signal{'s' * many} {_joined(ids)} {verbs[many]}.")
    if not any(signal.is_news for signal in result.signals):
        sentences.insert(0, "No signal is new or has grown.")
    if failed := [report.name for report in result.analyses if report.error]:
        sentences.insert(0, f"Nothing is known today of {_joined(failed)}, which FAILED.")
    if doubts := len(cautions_of(result)) - len(failed):
        sentences.append(f"See the {counted(doubts, 'warning').removeprefix('1 ')}.")
    return " ".join(sentences)


def cautions_of(result: DailyResult) -> list[str]:
    """Every failure and warning, each with the analyses that it concerns."""
    failed = (report for report in result.analyses if report.error)
    names: dict[str, list[str]] = {}
    for report in result.analyses:
        for text in report.warnings:
            names.setdefault(text, []).append(repr(report.name))
    return [
        *(
            f"Analysis {r.name!r} failed, and its signals are as they were: {r.error}"
            for r in failed
        ),
        *result.warnings,
        *(
            f"Analys{'e' if own[1:] else 'i'}s {_joined(own)}: {text}"
            for text, own in names.items()
        ),
    ]


def replay_conclusion(replay: ReplayResult) -> str:
    signals = len(histories(replay))
    chance = replay.false_signals_a_year * replay.days / 365.25
    sentences = [
        f"The job would have found {counted(signals, 'signal')}, and had news on "
        f"{len(replay.news_days):,} of the {counted(replay.days, 'day')}.",
        f"With no outbreak, chance alone would give up to {chance:,.1f} in that time.",
    ]
    if replay.failures:
        sentences.append(
            f"It FAILED {counted(len(replay.failures), 'time')}, and may have missed more."
        )
    return " ".join(sentences)


def chance_words(rate: float) -> str:
    return f"With no outbreak, these thresholds give up to {rate:,.1f} false signals a year."


def _joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _table(headings: Sequence[str], rows: list[list[str]], left: int) -> str:
    shown = [list(map(printable, row)) for row in rows]
    return text_table([headings, *shown], left=left) if rows else ""


def _paragraphs(texts: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(printable(text), 80) for text in texts)


def _printed(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks))
