"""The recorded outputs of the R originals."""

import json
from pathlib import Path

import numpy as np
import pytest

FIXTURES = Path(__file__).parents[1] / "compat_fixtures"
RECORDED = json.loads((FIXTURES / "r_originals.json").read_text())
_MORE = json.loads((FIXTURES / "r_replicates.json").read_text())


def cases(function, with_ties=True):
    """Parametrise a test over one original's recorded calls, as `case`.

    splancs's cases in the second file have pairs at the largest distance, where it is wrong.
    """
    recorded = RECORDED["cases"] + (_MORE["cases"] if with_ties else [])
    found = [case for case in recorded if case["fun"] == function]
    assert found, function
    return pytest.mark.parametrize("case", found, ids=[case["events"] for case in found])


def events_of(case):
    events = (RECORDED["events"] | _MORE["events"])[case["events"]]
    return tuple(np.array(events[name], float) for name in "xyt")


def assert_matches(ours, recorded):
    """To 1e-9, or 1e-13 absolute for tail probabilities. The file writes NaN as text."""
    np.testing.assert_allclose(ours, np.array(recorded, float), rtol=1e-9, atol=1e-13)
