"""An R script's calls go to a Python process of its own, or through reticulate if they must."""

import os
import subprocess
import sys
import time
import venv

import pytest

pytestmark = pytest.mark.needs("R:stcluster", "ps")

START = """library(stcluster)
pairs <- function() knox_test(burkitt_events(), 20, 5, replicates = 9)$statistic
embedded <- function() isNamespaceLoaded("reticulate")
worker <- function() stcluster:::loaded$worker$process
"""


@pytest.fixture
def script(tmp_path):
    def run(code, status=0, python=sys.executable, **variables):
        (tmp_path / "script.R").write_text(START + code, encoding="utf-8")
        environment = os.environ | {"RETICULATE_PYTHON": str(python)} | variables
        done = subprocess.run(
            ["Rscript", "script.R"],
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=60,
        )
        assert done.returncode == status, done.stdout
        return done.stdout

    return run


def wait_until_ended(processes):
    asked, deadline = ["ps", "-ww", "-o", "args=", "-p", processes], time.monotonic() + 30
    while b"bridge.worker" in subprocess.run(asked, capture_output=True).stdout:
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_both_ways_give_the_same_values(script):
    code = r"""
    ids <- c("S\u00e3o", iconv("caf\u00e9", "UTF-8", "latin1"), "007", "NA", "\U0001f99f")
    all_kinds <- function() {
      set.seed(1)
      dated <- Events(1:5, c(2, 4, 1, 5, 3), as.Date("2024-03-01") + 0:4, id = ids)
      list(
        dated, knox_test(burkitt_events(), 20, 5, seed = 2^40, replicates = 9),
        knox(dist(runif(30)), dist(runif(30)), 0.2, 0.2, B = 9), runif(1),
        tryCatch(knox_test(dated, -1, 1), error = conditionMessage),
        tryCatch(knox_test(dated, 1e-9, 1, seed = 1), warning = conditionMessage)
      )
    }
    first <- all_kinds()
    cat(embedded(), nrow(showConnections()), "")
    invisible(loadNamespace("reticulate"))
    cat(reticulate::py_available(), is.null(worker()), identical(first, all_kinds()))"""
    assert script(code) == "FALSE 0 TRUE TRUE TRUE"


def test_the_worker_follows_the_working_folder_and_the_umask(script, tmp_path):
    code = """invisible(pairs()); dir.create("inner"); setwd("inner"); Sys.umask("077")
    closeAllConnections(); invisible(write_sample("burkitt", "cases.csv")); cat(embedded())"""
    assert script(code).endswith("FALSE")
    assert (tmp_path / "inner/cases.csv").stat().st_mode & 0o777 == 0o600


def test_a_killed_worker_is_an_error_and_is_replaced(script):
    code = """events <- Events(runif(20000), runif(20000), runif(20000))
    system(paste0("(sleep 0.5; kill -KILL ", worker(), ")"), wait = FALSE)
    cat(tryCatch(knox_test(events, 0.3, 0.1, replicates = 1e6), error = conditionMessage), pairs())
    unlink(tempdir(), recursive = TRUE)
    cat("", pairs(), embedded())"""
    said = script(code)
    assert said.startswith("Python ended before it answered.")
    assert said.endswith("13 13 FALSE")


@pytest.mark.parametrize("ending", ["quit()", "tools::pskill(Sys.getpid(), tools::SIGKILL)"])
def test_the_worker_does_not_outlive_r(script, ending):
    code = f"invisible(pairs()); cat(worker()); flush(stdout()); {ending}"
    wait_until_ended(script(code, status=0 if ending == "quit()" else -9))


@pytest.mark.parametrize("parent", ["", "invisible(pairs())"])
def test_forks_keep_to_one_thread_and_leave_no_worker_behind(script, parent):
    code = f"""{parent}
    job <- function(i) c(pairs(), stcluster_info()[["threads"]], embedded(), worker())
    found <- simplify2array(parallel::mclapply(1:3, job, mc.cores = 2, mc.preschedule = FALSE))
    cat(unique(c(found[1:3, ])), pairs(), found[4, ], worker())"""
    words = script(code, OMP_NUM_THREADS="2").split()
    assert words[:4] == ["13", "1", "FALSE", "13"]
    assert len(set(words[4:])) == 4
    wait_until_ended(",".join(words[4:]))


def test_a_fork_gets_a_copy_of_the_worker_unless_that_does_not_answer(script):
    code = """invisible(pairs())
    is_copy <- function() {
      stopifnot(pairs() == 13)
      grepl(basename(parent$folder), system(paste("ps -ww -o args= -p", worker()), intern = TRUE))
    }
    in_a_fork <- function() unlist(parallel::mccollect(parallel::mcparallel(is_copy())))
    parent <- stcluster:::loaded$worker
    cat(in_a_fork(), "")
    tools::pskill(worker(), tools::SIGSTOP)
    cat(in_a_fork(), "")
    tools::pskill(worker(), tools::SIGCONT)
    cat(pairs(), in_a_fork(), worker() == parent$process)"""
    assert script(code) == "TRUE FALSE 13 TRUE TRUE"


def test_what_python_prints_is_shown(script):
    code = 'write_sample("burkitt", "cases.csv"); events <- read_events("cases.csv")'
    assert "188" in script(code)


@pytest.mark.parametrize(
    "reason",
    [
        'RNGkind("Wichmann-Hill"); k <- knox(dist(1:9), dist(1:9), 2, 2, B = 9)',
        "k <- knox(logical(4e7), logical(4e7), simulate.p.value = FALSE)",
    ],
)
def test_reticulate_takes_over_for_callbacks_and_for_large_data(script, reason):
    code = f'cat(pairs(), embedded(), ""); suppressMessages({{{reason}}}); cat(embedded(), pairs())'
    assert script(code) == "13 FALSE TRUE 13"


def test_a_python_without_the_package_is_explained_and_nothing_else_is_printed(script, tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    said = script("pairs()", status=1, python=tmp_path / "bare/bin/python", PYTHONPATH="")
    assert said.startswith("Error: The Python at")
    assert "RETICULATE_PYTHON chose it" in said
    assert "does not exist" in script("pairs()", status=1, python=tmp_path / "missing")


def test_a_managed_environment_is_found_from_its_record(script, tmp_path):
    code = f"""Sys.unsetenv("RETICULATE_PYTHON")
    dir.create(tools::R_user_dir("stcluster"), recursive = TRUE)
    stcluster:::write_managed_record(c("gis", "excel"))
    invisible(stcluster:::record_managed_python("{sys.executable}"))
    cat(pairs(), embedded(), stcluster:::managed_extras())"""
    assert script(code, R_USER_DATA_DIR=str(tmp_path)) == "13 FALSE gis excel"
