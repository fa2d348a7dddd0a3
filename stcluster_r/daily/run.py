"""Running a job for one day."""

import datetime as dt
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from stcluster_r.daily import feed
from stcluster_r.daily.day import Surveillance
from stcluster_r.daily.folder import PageFolder
from stcluster_r.daily.job import checked_day, read_job
from stcluster_r.daily.pages import Pages
from stcluster_r.daily.result import DailyResult, cautions_of
from stcluster_r.daily.signals import SignalView
from stcluster_r.daily.state import SignalStore, opened_state
from stcluster_r.errors import warn


def run_daily(job: str | os.PathLike[str], *, today: Any = None) -> DailyResult:
    """Run a surveillance job for one day, and say which of its signals are news.

    Each analysis in the job file scans the export for clusters that last until today. One that
    reaches the recurrence interval is a signal, which the job's state remembers from day to day.
    The job writes a summary page, and a page and a line list for each signal. It sends nothing.

    A second run on one day starts from where the first did, so the same export gives the same
    answer. An analysis that fails gives a warning, and does not stop the others.

    Parameters
    ----------
    job
        The job file, in TOML. `write_daily_job` makes one.
    today
        The day to run for, as in 2024-09-20; by default the computer's date. Only the cases known
        by then are used. It cannot be before the job's last run.

    Returns
    -------
    DailyResult
        Each of `signals` has its `analysis`, an id in `signal`, a `status` of "new", "grown",
        "unchanged" or "ended", the ids of its `cases` and `new_cases`, its `recurrence_interval`
        in days, and the files of its `page` and `line_list`. Each of `analyses` has its `warnings`
        and any `error`. `exit_status` is 2 if an analysis failed, else 3 if a signal is new or has
        grown, else 0.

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
    ...     result = run_daily(write_daily_job(cases, f"{folder}/job.toml"), today="2024-09-30")
    >>> sorted((signal.analysis, signal.place, signal.status) for signal in result.signals)
    [('dengue', 'Eastgate', 'new'), ('dengue', 'Quarry', 'new')]
    """
    day = dt.date.today() if today is None else checked_day("today", today)
    surveillance = Surveillance.of(read_job(job))
    # The state changes last, so a run that dies has not used up its news.
    with opened_state(surveillance.job.state) as store:
        result, views = surveillance.run(store, day)
        findings = [*result.warnings, *feed.later_findings(surveillance.export, day)]
        result = _with_pages(replace(result, warnings=findings), views, surveillance, store)
    for caution in cautions_of(result):
        warn(caution)
    return result


def _with_pages(
    result: DailyResult, views: list[SignalView], surveillance: Surveillance, store: SignalStore
) -> DailyResult:
    """Write the day's folder, and the summary once more where the latest always is."""
    job = surveillance.job
    owner = job.state.name if job.state.anchor != job.out.anchor else _relative(job.state, job.out)
    folder = PageFolder(job.out, owner, [*job.inputs, job.state])
    pages = Pages(folder, surveillance.export, surveillance.job)
    latest, own = folder.claim("index"), folder.claim(f"{result.today}/index")
    histories = {view.signal.signal: store.history(view.signal.signal) for view in views}
    filed = pages.add_signals(views, histories, f"{result.today}/", own)
    result = replace(
        result,
        signals=[filed.get(signal.signal, signal) for signal in result.signals],
        warnings=[*result.warnings, *folder.findings],
        page=str(latest),
    )
    for page in (own, latest):
        pages.add_summary(result, page)
    folder.write()
    return result


def _relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
