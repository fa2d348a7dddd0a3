"""The sentence that a reader takes away must follow the p-value, in every method."""

import math
from functools import partial

import numpy as np
import pytest

import stcluster_r as st
from stcluster_r import verdicts

SQUARE, YEAR = {"window": (0, 0, 100, 100)}, {"period": (0, 365)}
SCALES = {"spaces": [5, 10], "lags": [10, 20]}
BANDS = {"space_breaks": [0, 5, 10], "time_breaks": [0, 10, 20]}
METHODS = {
    "knox": partial(st.knox_test, space=10, time=20),
    "incremental": partial(st.incremental_knox, **SCALES, cumulative=True),
    "near repeat": partial(st.near_repeat, **BANDS),
    "mantel": st.mantel_test,
    "jacquez": partial(st.jacquez_test, k=[3, 10]),
    "k interaction": partial(st.k_interaction_test, **SQUARE, **YEAR, **SCALES),
    "spatial k": partial(st.spatial_k_test, **SQUARE),
    "temporal k": partial(st.temporal_k_test, **YEAR),
    "counting": partial(st.counting_test, **YEAR),
    "scan": partial(st.scan_test, model="permutation", window="space-time", period=30),
}


def events(outbreak, seed=0):
    rng = np.random.default_rng(seed)
    chance = rng.uniform(0, [100, 100, 365], (100, 3))
    return st.Events(*np.vstack([chance, rng.normal([30, 60, 310], 3, (outbreak, 3))]).T)


def said(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize("name", METHODS)
def test_an_outbreak_is_evidence_even_at_exactly_the_level(name):
    text = said(METHODS[name](events(outbreak=40), replicates=19, seed=1))
    assert "p = 0.05)" in text
    assert " evidence " in text
    assert "no clear evidence" not in text


@pytest.mark.parametrize("name", METHODS)
def test_by_chance_the_verdict_follows_the_p_value_and_is_mostly_no_evidence(name):
    results = [METHODS[name](events(0, seed), replicates=39, seed=1) for seed in range(6)]
    above = [(getattr(r, "overall_p_value", None) or r.p_value) > 0.05 for r in results]
    assert ["no clear evidence" in said(result) for result in results] == above
    assert sum(above) >= 4


def test_an_undefined_p_value_is_no_evidence():
    assert verdicts.evidence(math.nan) == verdicts.evidence(0.0501) == "no clear evidence"


def test_too_few_replicates_draw_a_caution():
    assert "Fewer than 19" in verdicts.unreachable(18)
    assert verdicts.unreachable(19) == ""


def test_the_layout_of_tables():
    rows = [("a", "b", "c"), ("long", "12", "")]
    assert verdicts.text_table(rows).splitlines() == ["  a      b  c", "  long  12"]
    assert verdicts.text_table(rows, left=0, least=[5]).splitlines()[0] == "      a   b  c"
