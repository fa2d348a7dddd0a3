"""The nine analyses recorded from SaTScan 10.3.2."""

import json
from pathlib import Path

import numpy as np
import pytest

import stcluster_r as st
from stcluster_r.io.counts import read_counts

FOLDER = Path(__file__).parents[2] / "compat_fixtures" / "satscan"
RECORDED = json.loads((FOLDER / "expected.json").read_text())
REPLICATES = 1_999


@pytest.mark.parametrize("name", RECORDED)
def test_clusters_match(name):
    recorded, (kind, model) = RECORDED[name], name.split("_")
    result = st.scan_test(
        read_counts(FOLDER / recorded["input"]),
        model=model,
        window={"spatial": "space", "temporal": "time"}.get(kind, "space-time"),
        prospective=kind == "prospective",
        replicates=REPLICATES,
        seed=1,
    )
    clusters = recorded["clusters"]
    if kind == "temporal":  # SaTScan's secondary clusters are not the best windows
        best = recorded["numpy_best_non_overlapping"]
        for ours, theirs in zip(result.clusters[: len(best)], best, strict=True):
            assert (ours.start, ours.end) == (theirs["start"], theirs["end"])
            assert ours.llr == pytest.approx(theirs["llr"], abs=1e-6)
        clusters = clusters[:1]
    for ours, theirs in zip(result.clusters[: len(clusters)], clusters, strict=True):
        assert sorted(ours.members) == (theirs["ids"] or [])
        exact = (theirs[field] for field in ("centre_id", "start", "end", "observed"))
        assert (ours.centre, ours.start, ours.end, ours.observed) == tuple(exact)
        assert ours.llr == pytest.approx(theirs["llr"], abs=1e-6)
        for field in ("radius", "expected", "relative_risk"):
            if theirs[field] is not None:
                assert getattr(ours, field) == pytest.approx(theirs[field], abs=0.00501)
        p = (ours.p_value + theirs["p_value"]) / 2
        error = np.sqrt(p * (1 - p) * (1 / 1_000 + 1 / REPLICATES))
        assert ours.p_value == pytest.approx(theirs["p_value"], abs=4 * error + 0.001)
        if kind == "prospective":
            # SaTScan rounds its interval to whole periods, and ours has its own Monte Carlo error.
            shortest, longest = (theirs["recurrence_interval"] + side for side in (-0.5, 0.5))
            slack = 4 * error + 0.001
            assert 1 / longest - slack <= 1 / ours.recurrence_interval <= 1 / shortest + slack
            assert 1 <= ours.recurrence_interval <= REPLICATES + 1
    above = np.mean(result.null_distribution > recorded["critical_values"]["0.05"])
    assert above == pytest.approx(0.05, abs=0.025)
