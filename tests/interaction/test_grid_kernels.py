"""The grid kernels, through both public functions, against matrices."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import distance_matrix, event_columns, lag_matrix, thresholds

from stcluster_r import Events, incremental_knox, near_repeat
from stcluster_r.interaction.bands import Band
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.grid import MaskCounter, PlaneCounter, observe_grid
from stcluster_r.interaction.grid import analyse_grid
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.streams import KeyedStream

breaks = st.lists(thresholds | st.just(math.inf), min_size=2, max_size=5, unique=True).map(sorted)
sides = st.sampled_from(["left", "right"])
metrics = st.sampled_from(["euclidean", "manhattan"])
replicate_counts = st.sampled_from([1, 40, 70, 131, 260, 520])  # each width, and two parts


@st.composite
def bands(draw):
    """In any order, and overlapping."""
    ends = draw(st.lists(breaks, min_size=1, max_size=4))
    return [Band(cut[0], cut[1], draw(st.booleans()), draw(st.booleans())) for cut in ends]


def holds(band, values):
    above = values >= band.low if band.holds_low else values > band.low
    return above & (values <= band.high if band.holds_high else values < band.high)


def plain_counts(distances, t, space_bands, time_bands):
    upper = np.triu_indices(len(t), 1)
    near = np.array([holds(band, distances[upper]) for band in space_bands], float)
    soon = np.array([holds(band, lag_matrix(t)[upper]) for band in time_bands], float)
    return near @ soon.T


def distance_table(x, y, metric):
    return distance_matrix(x, y) if metric == "euclidean" else lag_matrix(x) + lag_matrix(y)


def check_against_matrices(columns, space_bands, time_bands, metric, replicates=3, threads=2):
    x, y, t = columns
    monte_carlo = MonteCarlo.checked(replicates, 7, threads, None, False)
    apart = distances_of(events := Events(x, y, t), threads, metric)
    fields, null = analyse_grid(events, space_bands, time_bands, apart, monte_carlo, "")
    distances, shuffled = distance_table(x, y, metric), KeyedStream(7).permuted(t, 0, replicates, 1)
    for ours, times in ((fields["observed"], t), (null[0], shuffled[0]), (null[-1], shuffled[-1])):
        np.testing.assert_array_equal(ours, plain_counts(distances, times, space_bands, time_bands))


@given(event_columns(), bands(), bands(), metrics, replicate_counts, st.integers(1, 3))
def test_any_bands_match_matrices(columns, space_bands, time_bands, metric, replicates, threads):
    check_against_matrices(columns, space_bands, time_bands, metric, replicates, threads)


@pytest.mark.parametrize("variant", ["avx2", "avx512"])
@pytest.mark.parametrize("days", [300, 3_000])  # with the second, higher planes rule pairs out
def test_either_width_of_planes_on_any_cpu(variant, days, monkeypatch):
    monkeypatch.setattr("stcluster_r.interaction.counting.grid.variant", lambda: variant)
    columns = np.random.default_rng(1).integers(0, [[9], [9], [days]], (3, 150)).astype(float)
    for replicates in (400, 700):
        cells = [Band(0, 3), Band(3, 9)], [Band(0, 7), Band(7, 200)]
        check_against_matrices(columns, *cells, "euclidean", replicates)


@given(event_columns(), bands(), st.sets(st.integers(0, 12), min_size=1))
def test_exact_lags_match_matrices(columns, space_bands, lags):
    x, y, t = columns
    time_bands = [Band(lag, lag) for lag in sorted(lags)]
    check_against_matrices((x, y, t.round() - 5), space_bands, time_bands, "euclidean")


@pytest.mark.parametrize("latest", [511, 600, 32_768, 65_535, 65_536])
@pytest.mark.parametrize("lag", [127, 128, 254, 255, 256])
@pytest.mark.parametrize("exact", [False, True])
def test_lags_at_the_ends_of_narrow_types(latest, lag, exact):
    t = np.array([0, 127, 128, 254, 255, 256, 383, 510, 511, latest - lag, latest], float)
    columns = np.zeros_like(t), np.zeros_like(t), t
    check_against_matrices(columns, [Band(0, 1)], [Band(lag * exact, lag)], "euclidean")


@given(st.integers(0, 2**32), st.sampled_from([256, 512, 3_000]), st.booleans())
def test_long_whole_lags_match_matrices(seed, days, exact):
    rng = np.random.default_rng(seed)
    x, y, t = rng.integers(0, [[9], [9], [days]], (3, 60)).astype(float)
    lags = sorted({*rng.integers(0, 256, 6).tolist()})
    time_bands = [Band(lag * exact, lag) for lag in lags]
    check_against_matrices((x, y, t), [Band(0, 3), Band(3, 9)], time_bands, "euclidean")


@pytest.mark.parametrize("lag", [Band(0, 0), Band(0, 1), Band(0, 0.5)])
def test_counters_do_not_wrap(lag):
    t = np.append(np.zeros(400), 9)
    check_against_matrices((0 * t, 0 * t, t), [Band(0, 1)], [lag], "euclidean", 128, threads=1)


@pytest.mark.parametrize(("shift", "counter"), [(0, PlaneCounter), (0.5, MaskCounter)])
def test_whole_times_take_the_fast_kernel(shift, counter):
    events = Events([0, 1, 2], [0, 0, 0], [0, 3 + shift, 9])
    apart = distances_of(events, 1)
    _, simulation = observe_grid(events, [Band(0, 1)], [Band(0, 4)], apart, ignore_progress)
    assert isinstance(simulation.counter, counter)


@given(event_columns(max_size=5), breaks, breaks, sides, metrics)
def test_moments_are_those_of_all_permutations(columns, space, time, closed, metric):
    x, y, t = columns
    options = {"closed": closed, "metric": metric, "same_location": True, "replicates": 1}
    result = near_repeat(Events(x, y, t), space_breaks=space, time_breaks=time, **options)
    cells = result._space_bands, result._time_bands
    distances = distance_table(x, y, metric)
    counts = [plain_counts(distances, np.array(p), *cells) for p in itertools.permutations(t)]
    np.testing.assert_allclose(result.expected, np.mean(counts, axis=0), rtol=1e-12)
    np.testing.assert_allclose(result.variance, np.var(counts, axis=0), rtol=1e-12)


@given(event_columns(max_size=40), breaks, breaks, sides, metrics, st.booleans(), st.booleans())
def test_listed_pairs_fill_the_table(
    columns, space, time, closed, metric, same_location, on_sphere
):
    x, y, t = columns
    events = Events(x, y, t)
    if on_sphere:  # across the date line
        events = Events(179.99999 + x * 1e-5, 50 + y * 1e-5, t, crs=4326)
    options = {"closed": closed, "metric": metric, "same_location": same_location, "replicates": 1}
    result = near_repeat(events, space_breaks=space, time_breaks=time, **options)
    pairs = result.pairs()
    cells = itertools.product(result.space_labels, result.time_labels)
    sizes = pairs.groupby(["space_band", "time_band"]).size()
    table = result.to_frame()
    bounded = np.isfinite(table.space_to + table.time_to)
    assert [sizes.get(cell, 0) for cell in cells] == (table.observed * bounded).tolist()


@pytest.mark.parametrize("digits", [0, 2])
def test_answers_do_not_depend_on_threads_or_calls(digits, monkeypatch):
    x, y, t = np.random.default_rng(0).uniform(0, 30, (3, 600))
    events, grid = Events(x, y, t.round(digits)), {"spaces": [1, 4], "lags": ["0-1", "2-5"]}
    whole = incremental_knox(events, **grid, seed=1, threads=1).to_dict()
    for work in (
        "counting.grid._PLANE_WORK",
        "counting.band_masks._MASKS_A_BLOCK",
        "counting.blocks._TALLY_WORK",
    ):
        monkeypatch.setattr(f"stcluster_r.interaction.{work}", 20_000)
    assert incremental_knox(events, **grid, seed=1, threads=3).to_dict() == whole
