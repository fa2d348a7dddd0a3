"""One day of a job: every analysis is scanned, and its signals are settled in the state."""

import datetime as dt
from dataclasses import dataclass
from functools import partial

from stcluster_r.daily import feed
from stcluster_r.daily.export import Export
from stcluster_r.daily.further_files import FurtherFiles
from stcluster_r.daily.job import Analysis, Job, unquoted
from stcluster_r.daily.result import EXIT_FAILED, EXIT_NEWS, STATUSES, AnalysisReport, DailyResult
from stcluster_r.daily.scanning import gathered_warnings, scan_day
from stcluster_r.daily.signals import Recorder, SignalView, end_signals
from stcluster_r.daily.state import SignalStore, StoredRun, StoredScan
from stcluster_r.errors import InputError, warn


@dataclass(frozen=True)
class Surveillance:
    """A job with its export read, ready to run on any day."""

    job: Job
    export: Export
    files: FurtherFiles
    findings: list[str]  # that hold on every day

    @classmethod
    def of(cls, job: Job) -> "Surveillance":
        """Read the export. An InputError means that no analysis can run."""
        files = FurtherFiles(job)
        try:
            with gathered_warnings() as findings:
                export = Export(job.cases, job.read, job.analyses, files.first_regions())
        except InputError as error:
            where = " Such settings go under [read] in the job file." * ("`" in str(error))
            raise InputError(unquoted(f"In {job.cases.name}: {error}{where}")) from None
        findings += map(unquoted, export.findings)
        if not export.has_ids:
            findings.append(
                f"No column of {job.cases.name} is known to hold the cases' ids, so they go by "
                "their rows' numbers, and one whose date or place is corrected counts as new. Set "
                "id under [read]."
            )
        return cls(job, export, files, findings)

    @property
    def false_signals_a_year(self) -> float:
        return sum(analysis.false_signals_a_year for analysis in self.job.analyses)

    def run(self, store: SignalStore, today: dt.date) -> tuple[DailyResult, list[SignalView]]:
        """An InputError means that the export is unfit, and that nothing was stored."""
        runs = store.last_runs()
        last = next((run for run in runs if run.day < today), None)
        self._check_order(runs, today)
        findings = feed.export_findings(self.export, self.job, today)
        if against := last or next(iter(runs), None):
            excused = store.cases_in_signals(against.day)
            feed.check_loss(self.export, self.job, today, against, excused)
        removed, renamed = self._follow_renaming(store)
        reports, views, scans = [], [], store.last_scans(today)
        for analysis in self.job.analyses:
            report, own = self._analyse(analysis, store, today, scans.get(analysis.name))
            reports.append(report)
            views += own
        signals = [view.signal for view in views]
        signals += [s for name in removed for s in end_signals(store, self.export, name, today)]
        store.record_run(today, feed.recent_rows(self.export, today, today))
        status = EXIT_NEWS if any(signal.is_news for signal in signals) else 0
        result = DailyResult(
            signals=sorted(signals, key=lambda s: (STATUSES.index(s.status), s.signal)),
            false_signals_a_year=self.false_signals_a_year,
            reading=self.export.reading,
            warnings=[*findings, *renamed, *self.findings],
            today=str(today),
            last_run=str(last.day) if last else None,
            second_run=bool(runs) and runs[0].day == today,
            analyses=reports,
            exit_status=EXIT_FAILED if any(report.error for report in reports) else status,
        )
        return result, views

    def _check_order(self, runs: list[StoredRun], today: dt.date) -> None:
        if runs and runs[0].day > today:
            raise InputError(
                f"`today` is {today}, but the job has run for {runs[0].day} already, and its "
                "signals cannot go back. To see an earlier day, replay it with stcluster "
                f"daily-replay or replay_daily(). To start afresh, move {self.job.state} away."
            )

    def _follow_renaming(self, store: SignalStore) -> tuple[list[str], list[str]]:
        """The analyses that the job has lost, and a warning for each that only has a new name."""
        scans, findings = store.last_scans(), []
        names = [analysis.name for analysis in self.job.analyses]
        gone = sorted(scans.keys() - names, key=lambda name: (scans[name].day, name), reverse=True)
        for analysis in (each for each in self.job.analyses if each.name not in scans):
            alike = [name for name in gone if scans[name].selection == analysis.selection]
            if alike:
                old = max(alike, key=lambda name: scans[name].settings == analysis.settings)
                store.rename(old, analysis.name)
                gone.remove(old)
                findings.append(
                    f"Analysis {analysis.name!r} selects the rows that {old!r} did, so it takes "
                    "over its signals."
                )
        return gone, findings

    def _analyse(
        self, analysis: Analysis, store: SignalStore, today: dt.date, last: StoredScan | None
    ) -> tuple[AnalysisReport, list[SignalView]]:
        """A failure stores nothing, and so leaves the analysis's signals as they were."""
        report_of = partial(
            AnalysisReport, name=analysis.name, recurrence=analysis.recurrence, _unit=analysis.unit
        )
        try:
            with gathered_warnings() as findings:
                for finding in self.export.where_findings(analysis):
                    warn(finding)
                scan = scan_day(self.export, self.files, analysis, today)
        except Exception as error:  # whatever it is, the other analyses must still run
            is_expected = isinstance(error, InputError | OSError | ImportError)
            fault = unquoted(error) if is_expected else repr(error)
            return report_of(warnings=findings, error=fault), []
        findings += feed.analysis_findings(self.export, analysis, today, last)
        findings += feed.caseload_findings(scan.cases)
        if last and last.settings != analysis.settings:
            findings.append(
                f"Its settings have changed since {last.day}. Signals go on where their cases do."
            )
        views = Recorder(store, self.export, scan, today).views()
        store.record_scan(analysis, today, len(scan.cases))
        clusters = scan.result.clusters if scan.result else ()
        report = report_of(
            cases=len(scan.cases) - scan.in_no_area,
            left_out=scan.cases.left_out + scan.in_no_area,
            strongest=next((c.recurrence_time for c in clusters if not c.mirror_image), None),
            warnings=findings,
        )
        return report, views
