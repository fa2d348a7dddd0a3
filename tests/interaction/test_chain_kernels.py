import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from workloads import city

from stcluster_r import Events, InputError, event_chains, write_result
from stcluster_r.cli.main import main
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.links import Links, SiteSearch
from stcluster_r.result import parts_of

# On the smaller map, most places hold many events.
rows = st.sampled_from([2, 9]).flatmap(
    lambda side: st.lists(
        st.tuples(st.integers(0, side), st.integers(0, side), st.integers(0, 9)),
        min_size=1,
        max_size=60,
    )
)


def plainly(x, y, t, space, time):
    """Distances, which events are linked, and which follow which."""
    distances = np.sqrt((x - x[:, None]) ** 2 + (y - y[:, None]) ** 2)
    linked = (distances <= space) & (abs(t - t[:, None]) <= time)
    return distances, linked, linked & (t < t[:, None])


@given(rows, st.sampled_from([0, 1, 2**0.5, 3, 5]), st.sampled_from([0, 1, 4]))
def test_chains_roles_and_bands_equal_a_plain_computation(rows, space, time):
    x, y, t = np.array(rows, float).T
    result = event_chains(Events(x, y, t, crs="planar"), space=space, time=time)
    distances, linked, follows = plainly(x, y, t, space, time)
    labels = connected_components(linked)[1]
    assert np.array_equal(result.chain == result.chain[:, None], labels == labels[:, None])
    assert np.array_equal(result.chain_size, np.bincount(labels)[labels])
    assert np.array_equal([result.repeat, result.originator], [follows.any(1), follows.any(0)])
    starts = [t[result.chain == number].min() for number in range(1, labels.max() + 2)]
    assert starts == sorted(starts)
    for (row, column), repeats in np.ndenumerate(result.repeats_within):
        within = plainly(x, y, t, result.spaces[row], result.lags[column])[2]
        assert repeats == within.any(1).sum()
        assert result.originators_within[row, column] == within.any(0).sum()

    links = parts_of(result).tables()["links"]
    assert follows[links["second"] - 1, links["first"] - 1].all()
    nearest = np.where(follows, distances, np.inf).min(axis=1)
    np.testing.assert_allclose(links["distance"], nearest[result.repeat])
    assert "followed another" in repr(result)


@given(rows, st.sampled_from([0, 2, 5]), st.sampled_from([0, 1, 4]))
def test_each_events_links_and_neighbours_are_counted(rows, space, time):
    x, y, t = np.array(rows, float).T
    events = Events(x, y, t, crs="planar")
    search = SiteSearch.of(events, distances_of(events, 1), np.array([space], float))
    distances, linked, _ = plainly(x, y, t, space, time)
    ends = Links.of(events, search, np.array([time], float), False).ends
    assert np.array_equal(ends, linked.sum(axis=1) - 1)
    assert np.array_equal(search.neighbours()[:, 0], (distances <= space).sum(axis=1) - 1)


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=5))
def test_the_counts_by_chance_are_the_means_over_all_permutations(rows):
    x, y, t = np.array(rows, float).T
    result = event_chains(Events(x, y, t, crs="planar"), space=3, time=2)
    orders = np.array(list(itertools.permutations(t)))
    for (row, column), repeats in np.ndenumerate(result.expected_repeats_within):
        follows = np.array(
            [plainly(x, y, o, result.spaces[row], result.lags[column])[2] for o in orders]
        )
        assert repeats == pytest.approx(follows.any(2).sum(1).mean())
        assert result.expected_originators_within[row, column] == pytest.approx(
            follows.any(1).sum(1).mean()
        )
    repeat, originator = follows.any(2), follows.any(1)
    linked = np.array([plainly(x, y, order, 3, 2)[1].sum(1) > 1 for order in orders])
    codes = (linked * (1 + originator + 2 * repeat)).ravel()
    means = np.bincount(codes, minlength=5) / len(orders)
    assert list(result.expected_roles.values()) == pytest.approx(means.tolist())
    assert result.expected_repeats == result.expected_repeats_within[-1, -1]


def test_a_high_share_of_repeats_is_told_beside_that_of_chance():
    result = event_chains(Events(*city(20_000)), space=500, time=14)
    assert result.expected_repeats == pytest.approx(result.repeat.sum(), rel=0.01)
    share = f"shuffled times would give {result.expected_repeats / 20_000:.1%}"
    assert share in " ".join(repr(result).split())


def test_a_link_on_one_day_makes_neither_role():
    result = event_chains(Events([0, 0, 0, 9], [0] * 4, [5, 5, 20, 5]), space=1, time=7)
    assert result.role.tolist() == ["simultaneous", "simultaneous", "isolated", "isolated"]
    assert result.roles == {
        "isolated": 2,
        "simultaneous": 2,
        "originator": 0,
        "repeat": 0,
        "both": 0,
    }


def test_links_run_along_great_circles_and_to_the_minute():
    times = np.array(["2024-03-01T08:10", "2024-03-02T20:10", "2024-03-02T20:11"], "datetime64[m]")
    events = Events([179.9995, -179.9995, 179.998], [0, 0, 0], times, crs=4326)
    result = event_chains(events, space="200m", time="36h")
    assert result.role.tolist() == ["originator", "repeat", "isolated"]


def test_a_lag_at_the_threshold_links_whatever_the_time_of_day():
    starts = np.datetime64("2024-03-01T00:00") + np.arange(0, 1_440, 7)
    places = np.tile(10 * np.arange(len(starts)), 2)
    events = Events(places, 0 * places, np.append(starts, starts + 50), crs="planar")
    assert event_chains(events, space=1, time="50min").roles["repeat"] == len(starts)


def test_the_work_on_events_at_a_few_places_does_not_grow_with_their_pairs():
    rng = np.random.default_rng(1)
    x, t = 1_000.0 * rng.integers(20, size=400_000), rng.uniform(0, 365, 400_000)
    events = Events(x, 0 * x, t, crs="planar")
    assert (
        SiteSearch.of(events, distances_of(events, 1), np.array([1_500.0])).lists.most_pairs < 20**2
    )
    result = event_chains(events, space=1_500, time=14)
    assert result.chain_size.min() == 400_000
    assert result.repeat.sum() >= 400_000 - 20


def test_memory_does_not_grow_with_the_pairs():
    events = Events(*city(30_000))
    peaks = []
    for space in (100, 3_000):  # some 400 times the links
        tracemalloc.start()
        event_chains(events, space=space, time=60)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0] < 400 * len(events)


def test_exports_keep_the_users_ids(tmp_path):
    days = np.array(["2024-01-03", "2024-01-01", "2024-06-01"], "datetime64[D]")
    events = Events([0, 30, 0], [0, 40, 0], days, ids=["007", "A1", "B2"], crs="EPSG:31983")
    result = event_chains(events, space="50m", time="1w")
    write_result(result, tmp_path / "events.csv")
    table = pd.read_csv(tmp_path / "events.csv", dtype=str)
    assert table[["id", "chain", "role"]].to_numpy().tolist() == [
        ["007", "1", "repeat"],
        ["A1", "1", "originator"],
        ["B2", "2", "isolated"],
    ]
    chains = pd.DataFrame(parts_of(result).tables()["chains"]).astype(str)
    assert chains.to_numpy().tolist() == [["1", "2", "A1", "2024-01-01", "2024-01-03"]]
    legend = [text.get_text() for text in result.plot().get_legend().get_texts()]
    assert legend == ["isolated (1)", "link to a repeat", "repeat (1)", "originator (1)"]


def test_the_command_counts_by_the_bands_asked_for(tmp_path, capsys):
    (path := tmp_path / "cases.csv").write_text("x,y,t\n0,0,1\n0,0,3\n80,0,9\n")
    bands = ["--spaces", "0", "--lags", "3"]
    assert main(["chains", str(path), "--space", "100", "--time", "7", *bands, "--json"]) == 0
    assert '"repeats_within": [[1, 1], [1, 2]]' in capsys.readouterr().out


def test_a_band_beyond_the_threshold_is_refused():
    with pytest.raises(InputError, match="`lags` reaches 9, but no link is longer than 7"):
        event_chains(Events([0, 1], [0, 0], [0, 1]), space=1, time=7, lags=[3, 9])
