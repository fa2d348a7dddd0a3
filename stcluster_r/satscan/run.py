"""Runs a parameter file from start to end."""

import os
import time
import warnings
from collections.abc import Mapping
from typing import Any

from stcluster_r.data import checks
from stcluster_r.errors import InputError, OriginalFaultWarning, StclusterWarning, warn
from stcluster_r.io.write.targets import Outputs
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.satscan.output.departures import departures, kept_faults
from stcluster_r.satscan.output.files import ResultFiles
from stcluster_r.satscan.output.report import report_text
from stcluster_r.satscan.output.tables import Tables
from stcluster_r.satscan.params.parameters import Parameters, read_parameters
from stcluster_r.satscan.params.settings import checked_settings
from stcluster_r.satscan.result import SatscanResult, places_of, scanned_data
from stcluster_r.satscan.scanning import outcome_of_scans
from stcluster_r.satscan.study import Study
from stcluster_r.satscan.zones import Zoning


def run_satscan(
    path: str | os.PathLike[str],
    *,
    settings: Mapping[str, Any] | None = None,
    write: bool = True,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> SatscanResult:
    """Which clusters does a SaTScan study find? Run its parameter file, without SaTScan.

    The input files are read as SaTScan 10.3 reads them, and absent keys take its defaults. A
    setting that is not implemented, and that would change the result, stops the run and is named.

    Parameters
    ----------
    path
        The parameter (.prm) file, of SaTScan 3.1 or later.
    settings
        Keys and values that replace the file's, such as {"EndDate": "2024/6/30"}.
    write
        Whether to write the results files that the study asks for. They replace any that exist.
    seed
        By default the file's RandomSeed, which is fixed, so that a study gives one answer.
    threads
        By default the file's NumberParallelProcesses, or else all allowed cores.
    executor
        A `concurrent.futures` executor, or a Dask client or address, to run the replicates on.
    progress
        Whether to show a progress bar in long runs. By default, on a terminal.

    Returns
    -------
    SatscanResult
        `main` is the text report, and `files` names what was written. `col` (the clusters), `gis`
        (their sites), `sci` (their data sets and categories), `rr` (all sites) and `llr` (the
        replicates) are dicts of columns under SaTScan's names, and `places` holds the sites' ids
        and coordinates. The clusters are SaTScan's; their
        p-values differ from its by chance alone.

    References
    ----------
    Kulldorff, M. (1997). A spatial scan statistic. Communications in Statistics: Theory and
    Methods 26, 1481-1496.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> for name, lines in {
    ...     "flu.cas": ["a 30", "b 9", "c 11", "d 10"],
    ...     "flu.pop": [f"{town} 2024 1000" for town in "abcd"],
    ...     "flu.geo": ["a 48.2 16.3", "b 48.3 16.3", "c 48.3 16.5", "d 48.1 16.6"],
    ...     "flu.prm": ["[Input]", "CaseFile=flu.cas", "PopulationFile=flu.pop",
    ...                 "CoordinatesFile=flu.geo", "PrecisionCaseTimes=0",
    ...                 "[Output]", "ResultsFile=flu.txt", "[Inference]", "PValueReportType=1"],
    ... }.items():
    ...     _ = (folder / name).write_text("\\n".join(lines))
    >>> result = run_satscan(folder / "flu.prm")
    >>> result.col["LOC_ID"].tolist(), result.col["EXPECTED"].tolist(), result.p_value < 0.01
    (['a'], [15.0], True)
    """
    if not isinstance(settings, Mapping | None):
        raise InputError("`settings` must give values by key, such as EndDate. Name each value.")
    write = checks.flag("write", write)
    running = {"seed": seed, "threads": threads, "executor": executor, "progress": progress}
    return run_study(read_parameters(path, settings or {}), Outputs() if write else None, running)


def run_study(prm: Parameters, outputs: Outputs | None, running: dict[str, Any]) -> SatscanResult:
    """With `outputs`, which may hold the claims of other files, the results files are written."""
    began, inputs = time.time(), prm.inputs
    prm, design = checked_settings(prm)
    with warnings.catch_warnings():
        if prm["SuppressWarnings"]:
            warnings.simplefilter("ignore", StclusterWarning)
        study = Study.read(prm, design)
        files = None
        if outputs:
            outputs.protect(inputs)
            files = ResultFiles.checked(study, outputs)
        zoning = Zoning.of(study)
        running = running | _running(prm, running["seed"], running["threads"])
        outcome = outcome_of_scans(study, zoning, running)
    for words in departures(outcome):  # SuppressWarnings was set with SaTScan's warnings in mind
        warn(words)
    for words in kept_faults(outcome):
        warn(words, OriginalFaultWarning)
    made = Tables(outcome)
    tables = {make.__name__: make() for make in (made.col, made.gis, made.sci, made.rr, made.llr)}
    main = report_text(
        outcome, files.others if files else [], began, thread_count(running["threads"])
    )
    if files:
        files.write(outcome, main, tables)
    return SatscanResult(
        _data=scanned_data(outcome),
        _outcome=outcome,
        _files=tuple(str(path.absolute()) for path in inputs),
        main=main,
        **tables,
        places=places_of(outcome),
        files=[str(file) for file in (files.main, *files.others)] if files else [],
        p_value=outcome.findings[0].verdict.p_value if outcome.findings else 1.0,
        replicates=len(outcome.null),
        seed=outcome.scan.seed,
    )


def _running(prm: Parameters, seed: Any, threads: Any) -> dict[str, Any]:
    if seed is None and not prm["RandomlyGenerateSeed"]:
        seed = prm["RandomSeed"]
    if threads is None and prm["NumberParallelProcesses"] > 0:
        threads = min(prm["NumberParallelProcesses"], os.cpu_count() or 1)
    return {"seed": seed, "threads": threads}
