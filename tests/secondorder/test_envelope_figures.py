"""The figures that accompany a test of randomness, against what they are said to mean."""

import numpy as np
import pytest
from scipy import integrate, stats

import stcluster_r as st

SIZE, PERIOD, LAGS = 60, (0, 100), [2, 5, 10]


def random_times(seed):
    return st.Events(*np.zeros((2, SIZE)), np.random.default_rng(seed).uniform(*PERIOD, SIZE))


def temporal(seed, **options):
    return st.temporal_k_test(random_times(seed), period=PERIOD, lags=LAGS, seed=seed, **options)


def test_the_critical_gap_is_kolmogorovs():
    result = st.counting_test(random_times(0), period=PERIOD, replicates=9_999, seed=1)
    assert result.critical_gap == pytest.approx(SIZE * stats.kstwo.isf(0.05, SIZE), rel=0.02)


def test_a_random_pattern_leaves_each_side_of_the_pointwise_envelope_as_often_as_stated():
    envelope = temporal(0, level=0.6, replicates=1_999)
    curves = np.array([temporal(seed, replicates=1).k for seed in range(1, 401)])
    assert np.mean(curves > envelope.upper) == pytest.approx(0.2, abs=0.06)
    assert np.mean(curves < envelope.lower) == pytest.approx(0.2, abs=0.06)


def test_the_integrated_gap_is_the_integral_of_the_squared_gap():
    result = temporal(0, test="integrated_gap", replicates=1)
    squared = (result.k - result.expected) ** 2
    assert result.statistic == pytest.approx(integrate.trapezoid(squared, LAGS))
