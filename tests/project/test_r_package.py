import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from originals import FIXTURES

import stcluster_r as st

ROOT = Path(__file__).parents[2]
ENVIRONMENT = os.environ | {"RETICULATE_PYTHON": sys.executable}

pytestmark = pytest.mark.needs("R:stcluster", "R:surveillance")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **{"env": ENVIRONMENT} | options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.needs("R:testthat", "R:sf", "R:rmarkdown", "pandoc")
def test_r_cmd_check_runs_the_tests_and_examples_cleanly(tmp_path):
    run("R", "CMD", "build", ROOT / "rpkg", cwd=tmp_path)
    (tarball,) = tmp_path.glob("*.tar.gz")
    # R would otherwise ask CRAN about dependency cycles.
    (tmp_path / "profile.R").write_text(f'options(repos = "{tmp_path.as_uri()}")\n')
    (tmp_path / "src/contrib").mkdir(parents=True)
    (tmp_path / "src/contrib/PACKAGES").touch()
    offline = ENVIRONMENT | {
        "R_PROFILE_USER": str(tmp_path / "profile.R"),
        "_R_CHECK_TESTS_NLINES_": "0",
    }
    log = run(
        "R", "CMD", "check", "--no-manual", "--no-vignettes", tarball, cwd=tmp_path, env=offline
    )
    assert "WARNING" not in log, log
    results = (tmp_path / "stcluster.Rcheck/tests/testthat.Rout").read_text()
    assert "[ FAIL 0 | WARN 0 | SKIP 0 |" in results, results


def test_the_knox_mirrors_match_the_fixtures_in_r():
    script = Path(__file__).with_name("knox_fixtures.R")
    assert run("Rscript", script, FIXTURES / "r_originals.json").split()[-2:] == ["cases", "match"]


def test_one_seed_gives_one_answer_in_both_languages():
    code = (
        "library(stcluster); cat(knox_test(burkitt_events(), 20, 5, seed = 2^40)$null_distribution)"
    )
    ours = st.knox_test(st.datasets.burkitt(), space=20, time=5, seed=2**40).null_distribution
    assert [json.loads(count) for count in run("Rscript", "-e", code).split()] == ours.tolist()


@pytest.mark.parametrize("order", [("stcluster", "surveillance"), ("surveillance", "stcluster")])
def test_both_packages_load_in_either_order(order):
    code = [f"library({name})" for name in order] + [f"{name}::knox(1, 1, 1, 1)" for name in order]
    assert run("Rscript", "-e", ";".join(code)).count("contingency table") == 2


def test_mclapply_finishes_after_the_parent_used_threads():
    code = """library(stcluster)
    run <- function(seed) knox_test(burkitt_events(), 20, 5, seed = seed, threads = 2)
    first <- lapply(1:2, run)
    cat(identical(parallel::mclapply(1:2, run, mc.cores = 2), first))"""
    assert run("Rscript", "-e", code, timeout=120) == "TRUE"


def test_ctrl_c_is_an_r_interrupt_and_leaves_the_session_usable():
    code = """library(stcluster)
    events <- Events(runif(20000), runif(20000), runif(20000))
    soon <- function() system(paste0("(sleep 1; kill -INT ", Sys.getpid(), ")"), wait = FALSE)
    stopped <- function(signal) "stopped "
    soon()
    cat(tryCatch(knox_test(events, 0.3, 0.1, replicates = 1e6), interrupt = stopped))
    cat(knox_test(burkitt_events(), 20, 5)$statistic, "")
    soon()
    cat(tryCatch(Sys.sleep(60), interrupt = stopped))"""
    assert run("Rscript", "-e", code, timeout=120) == "stopped 13 stopped "
