"""Which variants a build compiles, and what a CPU does with those that it finds."""

import re
from pathlib import Path

import pytest

from stcluster_r._kernels import variants

SSE4 = ["SSE42", "POPCNT"]
AVX2 = [*SSE4, "AVX2", "FMA3", "F16C"]
SKYLAKE = [*AVX2, "AVX512F", "AVX512CD", "AVX512BW", "AVX512DQ", "AVX512VL"]
ICE_LAKE = [*SKYLAKE, "AVX512VPOPCNTDQ"]


@pytest.fixture
def chosen(monkeypatch):
    """The variant that a CPU with those features takes from those that were built."""
    monkeypatch.delenv("STCLUSTER_CPU", raising=False)
    monkeypatch.setattr("stcluster_r._kernels.__path__", [])

    def choose(features, built):
        monkeypatch.setattr(variants, "_cpu_features", lambda: dict.fromkeys(features, True))
        monkeypatch.setattr(variants, "_is_built", built.__contains__)
        return variants.variant.__wrapped__()

    return choose


@pytest.mark.parametrize(
    ("features", "best"),
    [
        ([], ["plain"]),
        (SSE4, ["sse4"]),
        (AVX2, ["avx2"]),
        (SKYLAKE, ["avx2"]),
        (ICE_LAKE, ["avx512", "avx2"]),
    ],
)
def test_a_build_from_source_has_only_what_its_cpu_uses(chosen, features, best):
    assert chosen(features, best) == best[0]
    assert variants.best_variants() == best


def test_a_lesser_cpu_takes_what_it_can_run(chosen):
    assert chosen(SKYLAKE, ["avx512", "avx2"]) == "avx2"
    assert chosen(SSE4, ["avx512", "avx2", "sse4"]) == "sse4"


def test_a_cpu_that_can_run_none_is_told_the_cure(chosen):
    with pytest.raises(ImportError, match=r"with AVX2, which this one lacks.*pip install"):
        chosen(SSE4, ["avx512", "avx2"])


def test_a_variant_that_was_not_built_cannot_be_forced(chosen, monkeypatch):
    monkeypatch.setenv("STCLUSTER_CPU", "sse4")
    with pytest.raises(ImportError, match="-Dall_variants=true"):
        chosen(AVX2, ["avx2"])


@pytest.mark.parametrize("path", ["tools/build-wheel", "pyproject.toml", "Makefile"])
def test_releases_and_the_tests_ask_for_every_variant(path):
    text = (Path(__file__).parents[2] / path).read_text()
    assert re.search(r"setup-args.*-Dall_variants=true", text)
