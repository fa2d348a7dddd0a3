"""The R package as CRAN sees it: a tarball with no wheel, and a machine with no Python side."""

import os
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
VIGNETTES = ROOT / "rpkg/vignettes"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def bare_machine(folder):
    """The variables of a new user who has every program but Python, and an empty repository."""
    for name in ("bin", "home", "src/contrib"):
        (folder / name).mkdir(parents=True)
    programs = (path for place in os.get_exec_path()[::-1] for path in Path(place).glob("*"))
    for name, path in {path.name: path for path in programs}.items():
        if not re.match("python|pip|uv|conda", name):
            (folder / "bin" / name).symlink_to(path)
    (folder / "src/contrib/PACKAGES").touch()
    (folder / "profile.R").write_text(f'options(repos = c(CRAN = "{folder.as_uri()}"))\n')
    return {
        "PATH": str(folder / "bin"),
        "HOME": str(folder / "home"),
        "DIST": str(folder),
        "LANG": "C.UTF-8",
        "R_LIBS": run("Rscript", "-e", "cat(.libPaths(), sep = ':')"),
        "R_PROFILE_USER": str(folder / "profile.R"),
        # These two steps of the check would ask CRAN and a time server.
        "_R_CHECK_CRAN_INCOMING_REMOTE_": "false",
        "_R_CHECK_SYSTEM_CLOCK_": "false",
    }


@pytest.mark.needs("R:testthat", "R:sf", "R:ggplot2", "R:rmarkdown", "pandoc", "qpdf")
def test_r_cmd_check_as_cran_passes_with_no_python_and_no_network(tmp_path):
    variables = bare_machine(tmp_path)
    assert not shutil.which("python3", path=variables["PATH"])
    tarball = run(ROOT / "tools/build-r-tarball", "--cran", cwd=ROOT, env=variables).strip()
    with tarfile.open(tarball) as archive:
        names = archive.getnames()
        for vignette in VIGNETTES.glob("sources/*.Rmd"):
            page = archive.extractfile(f"stcluster/inst/doc/{vignette.stem}.html").read()
            assert b"#&gt; Knox test of space-time interaction" in page
            assert b"data:image/png" in page
        with tarfile.open(fileobj=archive.extractfile("stcluster/inst/python.tar.gz")) as source:
            names += source.getnames()
    assert [name for name in names if name.endswith((".whl", ".so", ".pyc"))] == []
    assert Path(tarball).stat().st_size < 5e6

    log = run("R", "CMD", "check", "--as-cran", "--no-manual", tarball, cwd=tmp_path, env=variables)
    assert "Status: OK" in log, log
    results = (tmp_path / "stcluster.Rcheck/tests/testthat.Rout").read_text()
    assert "The Python side is not set up" in results
    assert "[ FAIL 0 | WARN 0 | SKIP 0 |" in results, results
    # The source that install_stcluster() would give to pip.
    code = """library(stcluster, lib.loc = "stcluster.Rcheck")
    cat(list.files(stcluster:::python_package(), recursive = TRUE))"""
    unpacked = run("Rscript", "-e", code, cwd=tmp_path, env=variables).split()
    modules = (path.relative_to(ROOT).as_posix() for path in ROOT.glob("stcluster_r/**/*.py"))
    assert {"pyproject.toml", "pythran_kernels/meson.build", *modules} <= {*unpacked}
    assert [path for path in (tmp_path / "home").rglob("*") if path.is_file()] == []


@pytest.mark.needs("R:stcluster", "R:ggplot2", "R:broom", "R:knitr")
def test_the_vignettes_show_what_their_code_prints_today(tmp_path):
    def shown(folder):
        pages = {page.name: page.read_text("utf-8") for page in folder.glob("*.Rmd")}
        # The back end depends on the processor.
        return {name: re.sub("Back end .*", "", text) for name, text in pages.items()}

    run("Rscript", "tools/knit-vignettes.R", tmp_path, cwd=ROOT)
    assert shown(VIGNETTES) == shown(tmp_path), "Run `make vignettes`."
    assert sorted(os.listdir(VIGNETTES / "figures")) == sorted(os.listdir(tmp_path / "figures"))
