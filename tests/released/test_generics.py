"""R's generics on saved results, and the optional packages that own them."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
SAVED = f'readRDS("{(HERE / "additions.rds").as_posix()}")$results$chains'

pytestmark = pytest.mark.needs("R:stcluster", "R:broom", "R:sf", "R:ggplot2")


def printed(*arguments):
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(["Rscript", *arguments], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_each_generic_answers_for_what_earlier_releases_saved():
    files = ("check_generics.R", "helpers.R", "saved.rds", "additions.rds")
    assert printed(*(HERE / name for name in files)) == "Checked\n"


@pytest.mark.parametrize("order", [("stcluster", "broom", "sf"), ("sf", "broom", "stcluster")])
def test_the_packages_load_in_any_order_and_need_no_python(order):
    code = [f"library({name})" for name in order]
    code += [f"x <- {SAVED}", "tables <- list(glance(x), augment(x), st_as_sf(x))"]
    code += ["cat(sapply(tables, nrow), stcluster:::has_started_python())"]
    assert printed("-e", ";".join(code)) == "1 140 140 FALSE"


def test_loading_the_package_loads_none_of_them():
    code = 'library(stcluster); cat(c("generics", "broom", "tibble", "sf") %in% loadedNamespaces())'
    assert printed("-e", code) == "FALSE FALSE FALSE FALSE"


def test_without_tibble_the_tables_are_data_frames():
    code = f"""library(stcluster); for (name in c("generics", "jsonlite")) loadNamespace(name)
    .libPaths(character(), include.site = FALSE)
    x <- {SAVED}
    cat(class(generics::tidy(x)), class(generics::augment(x, as.data.frame(x))))"""
    assert printed("-e", code) == "data.frame data.frame"
