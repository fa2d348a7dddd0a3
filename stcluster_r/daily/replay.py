"""Running a job over past days, with a state that is only in memory."""

import datetime as dt
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.daily.day import Surveillance
from stcluster_r.daily.folder import PageFolder
from stcluster_r.daily.job import checked_day, read_job
from stcluster_r.daily.pages import Pages
from stcluster_r.daily.result import EXIT_FAILED, ReplayResult, Signal, cautions_of
from stcluster_r.daily.state import opened_state
from stcluster_r.errors import InputError, warn
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.verdicts import counted

_USUAL_DAYS = 30


def replay_daily(
    job: str | os.PathLike[str],
    *,
    since: Any = None,
    until: Any = None,
    out: str | os.PathLike[str] | None = None,
) -> ReplayResult:
    """Show what a surveillance job would have signalled on each day of a past period.

    Each day sees only the cases reported by then, so the job file should name the column of report
    dates. Corrections cannot be undone: each case is as the export has it now. The job's own state
    and pages are neither read nor changed.

    Parameters
    ----------
    job
        The job file, as for `run_daily`.
    since
        The first day, as in 2024-09-01. By default the replay is of 30 days.
    until
        The last day. By default, that on which the latest case became known.
    out
        A folder for a summary page, and for each signal's page and line list as they were on the
        day when it was new. By default nothing is written.

    Returns
    -------
    ReplayResult
        `signals` has those of `run_daily` for all the days, each with its `day`. `news_days` are
        those with a new or grown signal. `exit_status` is 2 if there are `failures`, else 0.

    References
    ----------
    Greene, Peterson, Kapell, Fine and Kulldorff (2016), Daily reportable disease spatiotemporal
    cluster detection, New York City, New York, USA, 2014-2015. Emerging Infectious Diseases 22,
    1808-1812.

    Examples
    --------
    >>> import tempfile
    >>> from stcluster_r import datasets, write_daily_job
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cases = datasets.write_sample("notifications", f"{folder}/cases.csv")
    ...     job = write_daily_job(cases, f"{folder}/job.toml", where="disease=dengue")
    ...     replay = replay_daily(job, since="2024-09-29", until="2024-09-29")
    >>> [(signal.day, signal.signal, signal.status) for signal in replay.signals]
    [('2024-09-29', 1, 'new'), ('2024-09-29', 2, 'new')]
    """
    if not isinstance(out, str | os.PathLike | None):
        raise InputError(f"`out` must be the name of a folder, not a {type(out).__name__}.")
    surveillance = Surveillance.of(read_job(job))
    days, pages, index = _days(surveillance, since, until), None, None
    if out is not None:
        inputs = [*surveillance.job.inputs, surveillance.job.state]
        folder = PageFolder(Path(out).expanduser().absolute(), "replay", inputs)
        pages, index = Pages(folder, surveillance.export, surveillance.job), folder.claim("replay")
    replay = _replayed(surveillance, days, pages, index)
    if pages and index:
        replay = replace(replay, warnings=replay.warnings + folder.findings, page=str(index))
        pages.add_replay(replay, index)
        folder.write()
    for caution in (*replay.failures, *replay.warnings):
        warn(caution)
    return replay


def _days(surveillance: Surveillance, since: Any, until: Any) -> list[dt.date]:
    """The days to replay, checked."""
    export = surveillance.export
    known = export.known[export.known_by(max(dt.date.today(), export.earliest))]
    earliest, latest = export.earliest, known[~np.isnat(known)].max().item()
    last = latest if until is None else checked_day("until", until)
    first = max(earliest, last - dt.timedelta(_USUAL_DAYS - 1))
    first = first if since is None else checked_day("since", since)
    if not earliest <= first <= last:
        raise InputError(
            f"The replay would run from {first} to {last}, and the export's cases became known "
            f"from {earliest} to {latest}. Correct `since` or `until`."
        )
    return [first + dt.timedelta(step) for step in range((last - first).days + 1)]


def _replayed(
    surveillance: Surveillance, days: list[dt.date], pages: Pages | None, index: Path | None
) -> ReplayResult:
    """Run each day in turn. One that fails is noted, and the replay goes on."""
    signals: list[Signal] = []
    failures, cautions = _Recurring(), _Recurring()
    with opened_state(None) as store, Progress("Replay", None) as report:
        for done, day in enumerate(days):
            report(done / len(days))
            try:
                result, views = surveillance.run(store, day)
            except InputError as error:
                failures.note(day, [f"The job failed: {error}"])
                continue
            texts, failed = cautions_of(result), sum(bool(a.error) for a in result.analyses)
            failures.note(day, texts[:failed])
            cautions.note(day, texts[failed:])
            new = [view for view in views if view.signal.status == "new"]
            filed = pages.add_signals(new, {}, "", index) if pages and index else {}
            signals += [filed.get(signal.signal, signal) for signal in result.signals]
    warnings = cautions.texts(len(days))
    if not surveillance.export.has_report_dates:
        warnings.insert(0, _NO_REPORT_DATES)
    return ReplayResult(
        signals=signals,
        false_signals_a_year=surveillance.false_signals_a_year,
        reading=surveillance.export.reading,
        warnings=warnings,
        since=str(days[0]),
        until=str(days[-1]),
        days=len(days),
        news_days=sorted({signal.day for signal in signals if signal.is_news}),
        failures=failures.texts(len(days)),
        exit_status=EXIT_FAILED if failures else 0,
    )


_NO_REPORT_DATES = (
    "The job has no report dates, so the replay takes each case as known on the day of its own "
    "date. Real signals would have come later, and unequal delays may have added false ones. Set "
    "reported under [read] to the column of report dates."
)


class _Recurring(dict[str, tuple[str, list[dt.date]]]):
    """Messages that differ from day to day only in their figures, each kept as it first was."""

    def note(self, day: dt.date, texts: list[str]) -> None:
        for text in texts:
            subject, _, rest = text.partition(": ") if text.startswith("Analys") else ("", "", text)
            form = subject + re.sub(r"\(.*?\)|[\W\d]+|s\b", "", rest)[:40]
            days = self.setdefault(form, (text, []))[1]
            days += [day] * (day not in days)

    def texts(self, of_days: int) -> list[str]:
        return [
            f"{text} [{counted(len(days), 'day')}, the first {days[0]}]"
            if len(days) < of_days
            else f"{text} [every day]"
            for text, days in self.values()
        ]
