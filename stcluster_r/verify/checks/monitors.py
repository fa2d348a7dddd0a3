"""The monitors' statistics, against known answers."""

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.compat.surveillance_stcd import stcd
from stcluster_r.prospective.knox_cusum import KnoxCusumMonitor
from stcluster_r.prospective.stcd import StcdMonitor
from stcluster_r.prospective.surface import SurfaceMonitor
from stcluster_r.verify.answers import expect, sample_events


def check_knox_cusum() -> None:
    monitor = KnoxCusumMonitor(space=100, time=14, threshold=1e6, baseline=50, seed=1)
    report = monitor.run(sample_events(whole=False))
    expect("the sums", np.nansum(report.statistic), 6295.204486482)


def check_surface() -> None:
    monitor = SurfaceMonitor(space=100, time=14, memory=40, threshold=1e6, baseline=80, seed=1)
    report = monitor.run(sample_events(whole=False))
    # The climb to a peak stops when its steps are small, which rounding can move by one step.
    expect("the peaks", np.nansum(report.statistic), 7204.157150688, tolerance=1e-6)


def check_stcd() -> None:
    events = sample_events(whole=False)
    report = StcdMonitor(radius=100, epsilon=1, threshold=300, seed=1).run(events)
    expect("the ratios", [np.nansum(report.statistic), len(report.alarms)], [1866.651309215, 1.0])
    order = np.argsort(events.t)
    original = stcd(events.x[order], events.y[order], events.t[order], 100, 1, 1, 1, 300)
    expect("the ratios of surveillance's function", original.R.sum(), 28514093.94794)


def check_summits() -> None:
    """Two equal bumps, one bandwidth apart, make one summit between them."""
    tops = kernels("monitor_scores").local_maxima(np.array([[0.0, 1], [0, 0], [1, 1]]), False)
    expect("the summits", tops[:, ::2], [[0.5, 2 * np.exp(-1 / 8)]] * 2, tolerance=1e-3)


def check_stcd_without_logs() -> None:
    """Three events at one place: the cylinder from event k holds 3 - k, and expects as many."""
    place, powers, counts = np.zeros(3), 2.0 ** np.arange(4), np.zeros((2, 3), np.int32)
    rows = kernels("monitor_cylinders").scan_plainly(place, place, 1.0, 1.0, powers, counts, 0, 3)
    expect("the sum of the ratios", rows[2, 0], np.sum((2 * np.exp(-1)) ** np.arange(1, 4)))
