"""R keeps one method for a class, so the order in which packages are loaded must not matter."""

import os
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.needs("R:stcluster", "R:surveillance", "R:ggplot2")

OBJECTS = """library(stcluster); cases <- burkitt_events(); data(imdepi, package = "surveillance")
saveRDS(file = "mirrors.rds", list(
  near = NearRepeat(cases$x, cases$y, cases$t, 0:2 * 10, 0:2 * 90, nrep = 19),
  knox = knox(dist(cases$t), dist(cases$x), 5, 20, B = 19),
  k_test = stKtest(imdepi, c(10, 20), c(7, 14), B = 9, seed = 1)
))"""
# Debian has no NearRepeat. This has its one method, under the same name.
STAND_IN = {
    "DESCRIPTION": "Package: NearRepeat\nVersion: 0.0\n",
    "NAMESPACE": "S3method(plot, knox)\n",
    "R/plot.R": """plot.knox <- function(knox_object, pvalue_range, text, minimum_perc) {
      stopifnot(!is.null(knox_object$knox_ratio))
      ggplot2::ggplot() + ggplot2::labs(title = "original")
    }""",
}


def run_r(folder, *command):
    libraries = os.pathsep.join([str(folder), os.environ.get("R_LIBS", "")])
    variables = os.environ | {"R_LIBS": libraries}
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mirrors")
    (folder / "source/R").mkdir(parents=True)
    for name, text in STAND_IN.items():
        (folder / "source" / name).write_text(text)
    run_r(folder, "R", "CMD", "INSTALL", "--library=.", "--no-test-load", "source")
    run_r(folder, "Rscript", "-e", OBJECTS)
    return folder


@pytest.mark.parametrize(
    "order",
    [
        "stcluster",
        "stcluster NearRepeat surveillance",
        "surveillance stcluster NearRepeat",
        "NearRepeat surveillance stcluster",
    ],
)
def test_every_method_works_in_any_order_of_loading(folder, order):
    run_r(folder, "Rscript", Path(__file__).with_name("mirror_methods.R"), *order.split())
