import json
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as draw
from live_r import run_r
from originals import FIXTURES, RECORDED, assert_matches
from strategies import distance_matrix, event_columns, lag_matrix, thresholds

import stcluster_r as st

pytestmark = [
    pytest.mark.needs("R:surveillance"),
    pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning"),
]

KNOX = """
k <- surveillance::knox(dt, ds, eps_t, eps_s, B = 19, .seed = seed, .verbose = FALSE)
k$poisson <- attr(k$p.value, "Poisson")
unclass(k)[c("statistic", "null.value", "p.value", "permstats", "table", "poisson")]
"""


@pytest.mark.parametrize("form", ["numeric", "logical", "integer", "matrix", "missing"])
@given(event_columns(min_size=4, max_size=40), thresholds, thresholds, draw.integers(-99, 10**9))
def test_knox_agrees_with_surveillance(form, columns, eps_t, eps_s, seed):
    dt, ds = lag_matrix(columns[2]), distance_matrix(*columns[:2])
    if form != "matrix":
        dt, ds = (matrix[np.triu_indices(len(dt), 1)] for matrix in (dt, ds))
    if form == "logical":
        dt, ds = dt <= eps_t, ds <= eps_s
    elif form == "integer":
        dt, ds = dt.astype(int), ds.astype(int)
    elif form == "missing":
        dt[::5], ds[1::7] = np.nan, np.nan
    theirs = run_r(KNOX, dt=dt, ds=ds, eps_t=eps_t, eps_s=eps_s, seed=seed)
    ours = st.knox(dt, ds, eps_t, eps_s, B=19, seed=seed, exact_stream=True)
    assert ours.table.tolist() == theirs["table"].tolist()
    assert [ours.statistic] == theirs["statistic"].tolist()
    assert_matches(ours.null_value, theirs["null.value"])
    assert_matches(ours.poisson_p_value, theirs["poisson"])
    if form != "missing":  # there the original's replicates are NA
        assert ours.permstats.tolist() == theirs["permstats"].tolist()
        assert_matches(ours.p_value, theirs["p.value"])


def test_imdepi_gives_the_published_results():
    cases = run_r("""
        data("imdepi", package = "surveillance", envir = environment())
        xy <- imdepi$events@coords
        b <- imdepi$events@data$type == "B"
        list(x = xy[b, 1], y = xy[b, 2], t = imdepi$events@data$time[b])
    """)
    x, y, t = cases.values()
    upper = np.triu_indices(len(t), 1)
    with pytest.warns(st.OriginalFaultWarning, match="is 0.05386"):
        result = st.knox(lag_matrix(t)[upper], distance_matrix(x, y)[upper], 30, 50, False)
    assert result.table.tolist() == [[204, 1295], [6613, 48168]]
    assert (round(result.parameter, 4), round(result.p_value, 5)) == (181.5686, 0.04649)
    tango = st.KnoxA_test(x, y, t, 50, 30)
    assert round(tango.Var, 5) == -54.55239
    assert round(tango.Poisson_p_value, 8) == 0.05386168
    assert round(tango.Poisson_Mid_p_value, 8) == 0.05017632
    assert round(st.KnoxA_test(x, y, t, 50, 30, variance="exact").Var, 4) == 206.3902


def test_recording_again_gives_the_stored_fixtures(tmp_path):
    script, stored = FIXTURES / "record_surveillance.R", FIXTURES / "r_originals.json"
    subprocess.run(["Rscript", script, stored, tmp_path / "new.json"], check=True)
    recorded = json.loads((tmp_path / "new.json").read_text())
    assert recorded["events"] == RECORDED["events"]
    for new, old in zip(recorded["cases"], RECORDED["cases"], strict=True):
        assert new.keys() == old.keys()
        if old["fun"] not in ("knox", "stcd"):
            assert new == old
            continue
        for name, value in old["value"].items():
            assert_matches(new["value"][name], value)
