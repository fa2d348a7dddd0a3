import re
from pathlib import Path

import numpy as np
import pytest

import stcluster_r as st
from stcluster_r._kernels import kernels
from stcluster_r.cli.main import main

SOURCES = sorted((Path(__file__).parents[2] / "pythran_kernels").glob("[a-z]*.py"))
EXPORTS = {
    (source.stem, name)
    for source in SOURCES
    for name in re.findall(r"^# pythran export (\w+)", source.read_text(), re.M)
}


def test_it_passes_and_calls_every_kernel(monkeypatch, capsys):
    called = set()

    def spy(export, kernel):
        return lambda *arguments: (called.add(export), kernel(*arguments))[1]

    for module, name in EXPORTS:
        kernel = getattr(kernels(module), name)
        monkeypatch.setattr(kernels(module), name, spy((module, name), kernel))
    assert main(["selftest"]) == 0
    assert "checks passed" in capsys.readouterr().out
    assert ("streams", "shuffle") in EXPORTS
    assert EXPORTS - called == set()


def test_a_wrong_kernel_fails_it_and_is_named(monkeypatch, capsys):
    right = kernels("streams").shuffle

    def with_a_32_bit_seed(values, seed, *rest):
        return right(values, seed % 2**32, *rest)

    monkeypatch.setattr(kernels("streams"), "shuffle", with_a_32_bit_seed)
    monkeypatch.setattr(kernels("pair_flags"), "flag_degrees", lambda _, size: np.zeros(size))
    assert main(["selftest"]) == 2
    said = capsys.readouterr().err
    assert "native stream: a shuffle of uint8" in said
    assert "flagged pairs: the neighbours" in said
    assert "trust none of its results" in said


def test_a_kernel_that_refuses_its_arguments_fails_it(monkeypatch):
    monkeypatch.setattr(kernels("streams"), "r_words", lambda: None)
    with pytest.raises(RuntimeError, match="r stream: TypeError"):
        st.selftest()
