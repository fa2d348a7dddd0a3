"""Weekly batches and drift are named, with cures that work, and exact lags are questioned."""

import numpy as np
import pandas as pd
import pytest
from calibration.reporting import checked, line_list, rejected
from workloads import city, town

import stcluster_r as st
from stcluster_r.cli.main import main

BATCHES = "`weekly_batches`"


def test_weekly_batches_are_named_and_their_cases_kept():
    weekday, drift, rows = np.mean([checked(BATCHES, seed) for seed in range(30)], axis=0)
    assert weekday >= 0.9
    assert max(drift, rows) <= 0.1


def test_weekday_strata_hold_the_level():
    assert np.mean([rejected(BATCHES, "weekday", seed) for seed in range(100)]) <= 0.08
    with pytest.warns(st.StclusterWarning, match="set `strata` to weekday"):
        assert all(rejected(BATCHES, None, seed) for seed in range(5))


def test_true_duplicates_among_weekly_batches_are_still_found():
    cases = pd.DataFrame(line_list(BATCHES, 1))
    assert "repeated" in " ".join(st.check_data(pd.concat([cases, cases])).findings)


def test_the_command_names_a_cure_that_it_takes(tmp_path, capsys):
    pd.DataFrame(line_list(BATCHES, 1)).to_csv(file := tmp_path / "cases.csv", index=False)
    assert main(["check", str(file)]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "set --strata to weekday" in out
    assert "--duplicates" not in out
    assert main(f"knox {file} --space 500 --time 1 --seed 1 --strata weekday".split()) == 0
    assert "no clear evidence" in " ".join(capsys.readouterr().out.split())


def test_reporting_that_starts_late_is_named():
    weekday, drift, _ = np.mean([checked("`late_start`", seed) for seed in range(30)], axis=0)
    assert drift >= 0.9
    assert weekday == 0


@pytest.mark.parametrize("name", ["`town(2000)`", "`outbreaks`, mean size 5", "`branching`, r 0.8"])
def test_seasons_and_real_spread_are_no_artefact(name):
    assert np.any([checked(name, seed) for seed in range(60)], axis=1).mean() <= 0.05


@pytest.mark.parametrize("name", ["burkitt", "burglaries", "fever"])
def test_the_samples_draw_no_finding(name, tmp_path):
    assert not st.check_data(st.datasets.write_sample(name, tmp_path / "a.csv")).findings


@pytest.mark.parametrize(
    "columns", [town(500), town(20_000), city(225_704)], ids=lambda c: len(c[0])
)
def test_the_workloads_draw_no_finding(columns):
    findings = st.check_data(dict(zip("xyt", columns, strict=True))).findings
    assert not [each for each in findings if "strata" in each]


def test_months_have_no_weekday():
    x, y, t = town(200)
    events = st.Events(x, y, (t // 10).astype(int).astype("datetime64[M]"))
    with pytest.raises(st.InputError, match="`strata` is 'weekday', but the times count whole mon"):
        st.knox_test(events, space=500, time="2mo", strata="weekday")


def test_exact_lags_that_look_like_limits_draw_a_warning():
    def counts(lags, **options):
        grid = st.incremental_knox(st.Events(*town(300)), spaces=[900], lags=lags, **options)
        return grid.observed.tolist()

    with pytest.warns(st.StclusterWarning, match="exactly 7, 14, 21 apart"):
        exact = counts([7, 14, 21])
    assert counts(["7-7", "14-14", "21-21"]) == exact
    assert counts([7, 14, 21], cumulative=True) > exact
    assert counts([0, 1, 2, 7, 60])[0][3] == exact[0][0]
