"""One R user's way from the tarball to a result, and the mishaps that can follow."""

import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

from stcluster_r import __version__

pytestmark = pytest.mark.needs("R:reticulate")
ANALYSIS = "print(stcluster::knox_test(stcluster::burkitt_events(), 10, 180)$statistic[[1]])"


@pytest.fixture(scope="module")
def tarball(released):
    return released(f"stcluster_{__version__}.tar.gz")


@pytest.fixture(scope="module")
def environment(user, tarball):
    """Where the Python side will go, once the R package is in the user's library."""
    user.r('dir.create(Sys.getenv("R_LIBS_USER"), recursive = TRUE)')
    user.r(f'install.packages("{tarball}", Sys.getenv("R_LIBS_USER"), repos = NULL)')
    return user.home / ".local/share/R/stcluster/python"


@pytest.fixture(scope="module")
def installed(user, environment):
    # What release 0.1.0 left after one try with too old a Python.
    (environment / "bin").mkdir(parents=True)
    (environment / "bin/python").symlink_to("python3.8")
    assert "no longer has its Python" in user.r(ANALYSIS, status=1)
    assert "checks passed" in user.r("stcluster::install_stcluster()", online=True)
    return environment


def test_the_repository_has_no_symbolic_links():
    listing = subprocess.check_output(["git", "ls-files", "--stage"], cwd=Path(__file__).parents[2])
    assert b"pyproject.toml" in listing
    assert [line for line in listing.splitlines() if line.startswith(b"120000")] == []


def test_the_tarball_needs_no_shell_on_windows_and_can_still_compile(tarball):
    with tarfile.open(tarball) as archive:
        names = archive.getnames()
    assert not [name for name in names if name.startswith(("stcluster/configure", "stcluster/src"))]
    assert "stcluster/inst/python/pythran_kernels/compiler/translate.py" in names


def test_without_consent_nothing_is_installed(user, environment, tmp_path):
    said = user.r(ANALYSIS, status=1, R_USER_DATA_DIR=str(tmp_path))
    assert "not set up yet. Run stcluster::install_stcluster()" in said
    assert list(tmp_path.iterdir()) == []


def test_too_old_a_python_is_refused_before_anything_is_made(user, environment, tmp_path):
    old = user.desk / "old-python"
    pretence = "import sys; sys.version_info = (3, 9, 0); exec(open(sys.argv[1]).read())"
    old.write_text(f'#!/bin/sh\nexec python3 -c "{pretence}" "$@"\n')
    old.chmod(0o755)
    code = f'stcluster::install_stcluster(python = "{old}")'
    said = user.r(code, status=1, R_USER_DATA_DIR=str(tmp_path))
    assert "is Python 3.9, and 3.11 or later is needed" in said
    assert list(tmp_path.iterdir()) == []


def test_the_readmes_example(user, installed, readme_example):
    assert "number of close pairs = 138" in user.r(readme_example("r"))


def test_a_failed_install_keeps_the_working_environment(user, installed):
    (user.desk / "stcluster_r-9-py3-none-any.whl").write_text("damaged on the way")
    code = 'stcluster::install_stcluster(source = "stcluster_r-9-py3-none-any.whl")'
    assert "could not install" in user.r(code, status=1, online=True)
    assert "138" in user.r(ANALYSIS)
    assert [path.name for path in installed.parent.iterdir()] == ["python"]


def test_a_missing_extra_is_put_in_rs_terms(user, installed):
    (user.desk / "cases.parquet").write_bytes(b"PAR1" + bytes(100))
    said = user.r('stcluster::read_events("cases.parquet")', status=1)
    assert 'install_stcluster(extras = "parquet")' in said
    assert "pip" not in said


def test_another_python_is_named_as_the_cause(user, installed):
    other = user.bin / "python3"
    start = f'reticulate::use_python("{other}", TRUE); invisible(reticulate::py_config());'
    said = user.r(start + ANALYSIS, status=1)
    assert "running before stcluster's first call" in said
    assert "run stcluster::install_stcluster()" not in said
    assert "RETICULATE_PYTHON chose it" in user.r(ANALYSIS, status=1, RETICULATE_PYTHON=str(other))


def test_an_earlier_releases_environment_is_found_and_updated(user, installed):
    (record,) = installed.glob("lib/*/site-packages/stcluster_r-*.dist-info")
    shutil.move(record, record.with_name("stcluster_r-0.1.0.dist-info"))
    said = user.r(ANALYSIS, online=True)
    assert "from an earlier release" in said
    assert said.endswith("138\n")
    assert record.exists()
