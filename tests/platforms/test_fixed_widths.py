"""What keeps the kernels right where `char` is unsigned or `long` has 32 bits."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from stcluster_r._kernels import arguments, kernels, variants

ROOT = Path(__file__).parents[2]
faults = runpy.run_path(str(ROOT / "tools/lint_kernels.py"))["faults"]
translator = runpy.run_path(str(ROOT / "pythran_kernels/compiler/translate.py"))


def test_no_kernel_uses_a_type_whose_width_varies():
    sources = {path.name: path.read_text() for path in (ROOT / "pythran_kernels").glob("*.py")}
    assert "streams.py" in sources
    assert [(name, fault) for name, text in sources.items() for fault in faults(text)] == []


@pytest.mark.parametrize(
    "line",
    [
        "# pythran export f(float[], int[])",
        "# pythran export f((int, int))",
        "a = type(low)(b)",
        "a = np.zeros(n, int)",
        "a = np.empty(n, dtype=np.intp)",
        "a = np.arange(n)",
        "a = np.argsort(b)",
        "a = b.shape[0] * c.shape[1]",
    ],
)
def test_the_linter_finds(line):
    assert len(list(faults(line))) == 1


SUMS = """
import math
# pythran export f(float64[:], int64)
def f(values, threads):
    total: int = 1 << len(values)
    # omp parallel for num_threads(threads)
    for k in range(len(values)):
        values[k] = int(values[k]) + math.floor(values[k]) + 7
    return total
"""


def translated(source, folder):
    (folder / "sums.py").write_text(source)
    return translator["translate"](folder / "sums.py").partition("support.hpp")[2]


def test_translated_code_has_no_long_and_threads_without_openmp(tmp_path):
    code = translated(SUMS, tmp_path)
    narrow = r"\blong\b|\b\d+L\b|functor::(?:int_|floor|len)\b"
    assert re.findall(narrow, code.replace("pshape<long>", "")) == []
    assert "npy_int64(7)" in code
    assert code.count("portable::SharedRange") == 1


PICK = """
# pythran export pick(int64[], int64)
def pick(values, k):
    total = 0
    # omp unroll full
    for step in range(4):
        total += values[k + step]
    return total
"""


def test_indices_are_trusted_only_in_a_kernel_that_promises_so(tmp_path):
    assert ".fast(" in translated("\n# No index is negative.\n" + PICK, tmp_path)
    assert ".fast(" not in translated(PICK, tmp_path)


def test_a_loop_is_left_for_the_compiler_to_unroll(tmp_path):
    assert re.search(r"#pragma GCC unroll 16\s+for ", translated(PICK, tmp_path))


def test_a_parallel_loop_that_only_openmp_could_run_is_refused(tmp_path):
    with pytest.raises(ValueError, match="num_threads"):
        translated(SUMS.replace("(threads)\n", "(threads) ordered\n"), tmp_path)


@pytest.mark.parametrize(
    "write",
    [
        "total += k",
        "total = k",
        "total, values[k] = k, 1",
        "own: int = k; values[k] = own + own",
        "for i in range(k): own: float = values[i]; values[k] = own + own",
    ],
)
def test_a_parallel_loop_that_writes_to_a_shared_variable_is_refused(write, tmp_path):
    source = SUMS.replace("        values[k] = int", f"        {write}\n        values[k] = int")
    with pytest.raises(ValueError, match=r"(would|could) share (total|own)"):
        translated(source.replace("return total", "return total + 1"), tmp_path)


@pytest.mark.parametrize("c_type", "ILQ")
def test_every_c_type_of_one_width_is_taken(c_type):
    values = np.arange(50).astype(c_type)
    shuffled, expected = np.empty((1, 50), c_type), np.empty((1, 50), np.uint8)
    kernels("streams").shuffle(values, np.longlong(2**40), np.intc(0), False, shuffled, 1)
    kernels("streams").shuffle(values.astype(np.uint8), 2**40, 0, False, expected, 1)
    assert shuffled.tolist() == expected.tolist() != [values.tolist()]


def test_an_array_too_large_for_the_platform_is_refused(monkeypatch):
    monkeypatch.setattr(arguments, "MAX_ARRAY_SIZE", 49)
    with pytest.raises(MemoryError, match="array of 50 values"):
        kernels("streams").shuffle(
            np.zeros(50, np.uint8), 1, 0, False, np.empty((1, 50), np.uint8), 1
        )


def test_without_numpys_list_of_cpu_features_avx2_is_not_assumed(monkeypatch):
    monkeypatch.delattr("numpy._core._multiarray_umath.__cpu_features__")
    assert not {"avx2", "avx512"} & set(variants.usable_variants())
