import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import distance_matrix, event_columns, lag_matrix

from stcluster_r import Events, mantel_test
from stcluster_r.interaction.counting import mantel as mantel_sums
from stcluster_r.montecarlo.streams import KeyedStream

constants = st.none() | st.tuples(*[st.sampled_from([1e-6, 0.5, 30])] * 2)


@given(event_columns(min_size=3), constants, st.sampled_from([1, 5, 70]))
def test_sums_match_matrices(columns, constants, replicates):
    x, y, t = columns
    upper = np.triu_indices(len(t), 1)

    def weights(matrix, axis):
        return matrix[upper] if constants is None else 1 / (matrix[upper] + constants[axis])

    options = {"transform": "raw"}
    if constants:
        options = {"space_constant": constants[0], "time_constant": constants[1]}
    result = mantel_test(Events(x, y, t), **options, replicates=replicates, seed=3)
    in_space, in_time = weights(distance_matrix(x, y), 0), weights(lag_matrix(t), 1)
    last = KeyedStream(3).permuted(t, replicates - 1, 1, 1)[0]
    np.testing.assert_allclose(
        [result.statistic, result.expected, result.null_distribution[-1]],
        [
            in_space @ in_time,
            in_space.sum() * in_time.mean(),
            in_space @ weights(lag_matrix(last), 1),
        ],
        rtol=1e-12,
    )
    if np.ptp(in_space) and np.ptp(in_time):
        assert result.r == pytest.approx(np.corrcoef(in_space, in_time)[0, 1], abs=1e-9)
    else:
        assert np.isnan(result.r)
        assert result.p_value == 1


def test_every_bit_is_the_same_whatever_the_threads_and_calls(monkeypatch):
    events = Events(*np.random.default_rng(0).uniform(0, 30, (3, 300)))
    whole = mantel_test(events, replicates=70, seed=1, threads=1)
    monkeypatch.setattr(mantel_sums, "_PAIRS_A_CALL", 100)
    assert mantel_test(events, replicates=70, seed=1, threads=3).to_dict() == whole.to_dict()
    fewer = mantel_test(events, replicates=5, seed=1)
    np.testing.assert_array_equal(fewer.null_distribution, whole.null_distribution[:5])


@pytest.mark.parametrize("transform", ["raw", "reciprocal"])
@pytest.mark.parametrize("scale", [1e-120, 1e120])
def test_units_change_neither_r_nor_p(transform, scale):
    columns = np.random.default_rng(1).uniform(0, 1, (3, 40))
    plain, scaled = (
        mantel_test(Events(*columns * factor), transform=transform, replicates=99, seed=1)
        for factor in (1, scale)
    )
    assert (scaled.r, scaled.p_value) == pytest.approx((plain.r, plain.p_value), rel=1e-9)
