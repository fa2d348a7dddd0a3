import platform
import re
import sys
import zipfile
from collections import Counter

import pytest

from stcluster_r import __version__

MISSPELT = """
import stcluster_r as st

events = st.read_events("cases.csv")
st.knox_tset(events, space=1, time=1)
st.knox_test(events, space=1, time=1, replicats=9)
st.compat.stkhta
reveal_type(st.knox_test(events, space=1, time=1).p_value)
reveal_type(st.StcdMonitor(radius=1, epsilon=1).run(events).alarms[0].event)
"""


@pytest.fixture(scope="module")
def wheel(released):
    return released(f"stcluster_r-{__version__}-*linux*_{platform.machine()}.whl")


@pytest.fixture(scope="module")
def activated(user, wheel):
    """The PATH of an environment that has the wheel."""
    user.run("python3", "-m", "venv", "env")
    user.run("env/bin/pip", "install", "--no-compile", wheel, online=True)
    return f"{user.desk}/env/bin:{user.bin}"


def test_one_wheel_serves_every_python(wheel):
    assert "-cp311-abi3-manylinux" in wheel.name
    names = zipfile.ZipFile(wheel).namelist()
    compiled = [name for name in names if "/_kernels/" in name and name.endswith(".so")]
    assert compiled
    assert all(name.endswith(".abi3.so") for name in compiled)
    assert any("libgomp" in name and ".so" in name for name in names)
    (licence,) = (name for name in names if name.endswith("licences/libgomp.txt"))
    assert b"GCC RUNTIME LIBRARY EXCEPTION" in zipfile.ZipFile(wheel).read(licence)


def test_the_wheel_serves_every_cpu(wheel):
    built = re.findall(
        r"_kernels/(\w+)_(\w+)\.abi3\.so", " ".join(zipfile.ZipFile(wheel).namelist())
    )
    counts = Counter(variant for _, variant in built)
    modules = len({module for module, _ in built})
    on_x86 = {"sse4": modules, "avx2": modules, "avx512": 4}
    assert counts == (on_x86 if platform.machine() == "x86_64" else {"plain": modules})


def test_the_readmes_python_example(user, activated, readme_example):
    printed = user.run("python", "-c", readme_example("python"), PATH=activated)
    assert re.search(r"Close pairs +138\n", printed)


def test_the_readmes_shell_example(user, activated, readme_example):
    printed = user.run("bash", "-ec", readme_example("sh"), PATH=activated)
    assert re.search(r"Close pairs +138\n", printed)
    assert "138" in (user.desk / "report.html").read_text()


def test_the_self_test(user, activated):
    assert "checks passed" in user.run("stcluster", "selftest", PATH=activated)
    if platform.machine() == "x86_64":
        older = {"PATH": activated, "STCLUSTER_CPU": "sse4"}
        assert "checks passed" in user.run("stcluster", "selftest", **older)


def test_a_type_checker_sees_the_names_the_arguments_and_the_fields(user, activated):
    mypy = sys.executable, "-m", "mypy", "--python-executable", "env/bin/python"
    printed = user.run(*mypy, "-c", MISSPELT, status=1).replace("builtins.", "")
    assert 'Module has no attribute "knox_tset"' in printed
    assert 'Unexpected keyword argument "replicats"' in printed
    assert 'Module has no attribute "stkhta"' in printed
    assert re.findall('Revealed type is "(.*)"', printed) == ["float", "int"]
    assert "Found 3 errors" in printed
