import functools
import os
import shutil
import subprocess

import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("STCLUSTER_EXAMPLES", "40")),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@functools.cache
def is_installed(tool):
    if not tool.startswith("R:"):
        return bool(shutil.which(tool))
    probe = f"quit(status = !nzchar(system.file(package = '{tool[2:]}')))"
    return is_installed("Rscript") and subprocess.run(["Rscript", "-e", probe]).returncode == 0


def pytest_runtest_setup(item):
    tools = [tool for mark in item.iter_markers("needs") for tool in mark.args]
    if missing := [tool for tool in tools if not is_installed(tool)]:
        pytest.skip(f"NOT RUN: it needs {', '.join(missing)}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return fail_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return fail_skips_in_ci((yield))


def fail_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")
