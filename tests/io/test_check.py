import json
from pathlib import Path

import numpy as np
import pytest
import workloads

import stcluster_r as st
from stcluster_r.cli.main import main

CASES = Path(__file__).with_name("cases")
X, Y, T = workloads.town(600)


def test_the_command_lists_every_finding_and_goes_on_past_bad_rows(tmp_path, capsys):
    lines = (CASES / "placeholder_place.csv").read_text().splitlines()
    more = [lines[1], "2031-05-01,,", "2031-05-02,-69.9,142", "2031-05-03,69.9,42"]
    more.append("2031-05-04,-699,42")
    (tmp_path / "a.csv").write_text("\n".join(lines + more))
    assert main(["check", str(tmp_path / "a.csv"), "--json"]) == 0
    out, err = capsys.readouterr()
    check = json.loads(out)
    words = (
        "--drop-missing",
        "(0, 0)",
        "not a longitude",
        "not a latitude",
        "--duplicates",
        "far from the rest",
    )
    for word, finding in zip(words, check["findings"], strict=True):
        assert word in finding
    assert (check["rows"], check["precision"], err) == (52, "day", "")
    assert main(["check", str(tmp_path / "a.csv")]) == 0
    assert "6 findings" in capsys.readouterr().out


@pytest.mark.parametrize("case", ["month_only", "year_week", "clock_ignored", "wkt"])
def test_the_suggested_thresholds_can_be_used_as_they_are(case):
    check, events = st.check_data(CASES / f"{case}.csv"), st.read_events(CASES / f"{case}.csv")
    for space in check.spaces:
        for lag in check.lags:
            table = st.knox_test(events, space=space, time=lag, replicates=0).table
            assert 0 < min(table[0].sum(), table[:, 0].sum()) < table.sum() / 2
    assert check.spaces
    assert check.lags


def test_a_gap_is_a_span_that_chance_would_not_leave():
    dates = np.datetime64("2024-01-01") + T.astype(int)
    check = st.check_data({"x": X, "y": Y, "date": dates})
    assert (check.first_time, check.last_time) == (str(dates.min()), str(dates.max()))
    assert check.gaps == []
    kept = (T < 95) | (T > 101)
    check = st.check_data({"x": X[kept], "y": Y[kept], "date": dates[kept]})
    assert check.gaps == [("2024-04-04", "2024-04-12")]
    assert "no rows between 2024-04-04 and 2024-04-12" in str(check)


def test_a_count_table_misses_a_month():
    check = st.check_data(CASES / "year_month_counts.csv", where="month!=7", since="2024")
    assert (check.kind, check.precision) == ("counts", "month")
    assert check.gaps == [("2024-06-01", "2024-08-01")]


def test_an_absent_column_is_a_finding_and_an_unknown_option_an_error():
    assert "date or time" in st.check_data(CASES / "spatial_k_no_time.csv").findings[0]
    with pytest.raises(st.InputError, match="`space` is not an option"):
        st.check_data(CASES / "wkt.csv", space=100)
