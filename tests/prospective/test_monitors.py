import datetime
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from calibration.monitors import alarmed_horizons
from hypothesis import given
from hypothesis import strategies as some
from monitor_cases import OUTBREAK, each_kind, events_of, monitor_of
from strategies import event_columns

import stcluster_r as st
from stcluster_r.io.write.monitor_state import from_bytes, to_bytes
from stcluster_r.prospective import thresholds
from stcluster_r.prospective.kernel_surface import KernelSurface
from stcluster_r.result import described
from stcluster_r.simulate import detection, stcd_scenario, surface_scenario


@each_kind
def test_the_alarm_comes_during_the_cluster_and_points_to_it(kind):
    result = monitor_of(kind, false_alarm=0.01, replicates=199).run(events_of())
    alarm, truth = result.alarms[0], np.flatnonzero(OUTBREAK.cluster) + 1
    assert truth[2] < alarm.event < truth[15]
    assert abs(complex(alarm.clusters[0].x - 0.55, alarm.clusters[0].y - 0.55)) < 0.08
    assert len(set(alarm.clusters[0].members) & set(truth)) >= 5
    assert f"ALARM: it was raised at event {alarm.event}" in str(result)


@each_kind
@pytest.mark.parametrize("seed", range(3))
def test_any_batches_with_a_reload_between_equal_one_run(kind, seed, tmp_path):
    whole = monitor_of(kind).run(events_of(), threads=2)
    cuts = np.sort([0, 1, 150, 150, 300, *np.random.default_rng(seed).integers(140, 300, 12)])
    monitor, alarms = monitor_of(kind), []
    for rows in map(slice, cuts[:-1], cuts[1:]):
        alarms += monitor.update(events_of(rows), threads=1).to_dict()["alarms"]
        st.save_monitor(monitor, tmp_path / "state")
        monitor = st.load_monitor(tmp_path / "state")
    assert alarms == whole.to_dict()["alarms"] != []
    assert monitor.result().to_dict() == whole.to_dict()


@each_kind
def test_nothing_depends_on_later_events(kind):
    early, whole = (monitor_of(kind).run(events_of(slice(stop))) for stop in (271, 300))
    for name in ("score", "statistic", "threshold"):
        np.testing.assert_array_equal(getattr(early, name), getattr(whole, name)[:271])


@each_kind
def test_kilometres_change_no_alarm_and_only_rescale_the_clusters(kind):
    whole = events_of(metres=50)  # a lattice, so that many pairs lie exactly at the threshold
    x, y = 200 * whole.x.round() + 630_000, 200 * whole.y.round() + 7_450_000
    metres, kilometres = (
        monitor_of(kind, 10_000 / unit).run(st.Events(x / unit, y / unit, whole.t))
        for unit in (1, 1000)
    )
    np.testing.assert_allclose(metres.statistic, kilometres.statistic, rtol=1e-6)
    assert [a.event for a in metres.alarms] == [a.event for a in kilometres.alarms] != []
    for ours, theirs in zip(metres.alarms, kilometres.alarms, strict=True):
        for big, small in zip(ours.clusters, theirs.clusters, strict=True):
            assert (big.members, big.angle) == (small.members, pytest.approx(small.angle, abs=1e-3))
            for name in ("x", "y", "major", "minor"):
                assert getattr(big, name) == pytest.approx(1000 * getattr(small, name), rel=1e-6)


@each_kind
def test_degrees_and_dates_give_the_planar_alarm_across_the_date_line(kind):
    plane = events_of(metres=10_000)
    degree = np.radians(6_371_008.8)
    east = (180 + (plane.x - 5_500) / degree + 180) % 360 - 180
    dates = np.datetime64("2024-01-01") + plane.t.astype(int)
    events = st.Events(east, plane.y / degree, dates, crs="EPSG:4326")
    reach = (
        {"radius": "1km"} if kind == "stcd" else {"space": "1km", "time": datetime.timedelta(10)}
    )
    result = monitor_of(kind, **reach).run(events)
    ours, flat = result.alarms[0], monitor_of(kind, 10_000).run(plane).alarms[0]
    assert (ours.event, ours.clusters[0].members) == (flat.event, flat.clusters[0].members)
    assert ours.time == dates[ours.event - 1]
    assert ours.clusters[0].major == pytest.approx(flat.clusters[0].major, rel=1e-3)
    assert ours.clusters[0].y * degree == pytest.approx(flat.clusters[0].y, abs=1)
    assert np.ptp(result.plot("map").get_xlim()) < 1


@each_kind
def test_plots_and_exports_work_with_and_without_an_alarm(kind, tmp_path):
    monitor = monitor_of(kind)
    quiet, loud = monitor.update(events_of(slice(90))), monitor.update(events_of(slice(90, 300)))
    assert "90 of the 150 events" in str(quiet)
    assert quiet.plot("map").get_title("left").startswith("No alarm at event 90")
    assert loud.plot("map").get_title("left").startswith(f"Alarm at event {loud.alarms[0].event}")
    np.testing.assert_array_equal(loud.plot().lines[0].get_ydata()[90:], loud.statistic)
    assert list(loud.to_frame()["event"]) == list(range(91, 301))
    for result in (quiet, loud):
        files = st.write_result(result, tmp_path / "out.csv")
        clusters = files[1].read_text().splitlines()[1:]
        assert len(clusters) == len(result._layers()["clusters"].coordinates)
        assert bool(clusters) == result.alarm


def test_the_chart_runs_by_date_with_its_warm_up_shaded_and_its_alarms_marked():
    plane = events_of()
    dates = np.datetime64("2024-01-01") + plane.t.astype(int)
    result = monitor_of("knox-cusum").run(st.Events(plane.x, plane.y, dates, crs="planar"))
    drawn = described(result)
    marks = {mark.label: mark for mark in drawn.marks}
    assert drawn.x.scale == "date"
    np.testing.assert_array_equal(marks[""].x, dates)
    assert (*marks["warm-up"].left, *marks["warm-up"].right) == (dates[0], dates[150])
    assert list(marks["alarm"].x) == [alarm.time for alarm in result.alarms] != []
    assert list(marks["alarm"].y) == [alarm.statistic for alarm in result.alarms]


def test_the_native_stcd_is_the_logarithm_of_the_mirror():
    events = OUTBREAK.events
    mirror = st.compat.stcd(events.x, events.y, events.t, 0.1, 3, 1, 1, 5_000)
    result = st.StcdMonitor(radius=0.1, epsilon=3, threshold=5_000, likelihood="poisson").run(
        events
    )
    np.testing.assert_allclose(result.statistic, np.log(mirror.R), atol=1e-12)
    alarm = result.alarms[0]
    assert (alarm.event, alarm.clusters[0].members[0]) == (mirror.idxFA, mirror.idxCC)


def test_the_default_threshold_of_stcd_stays_ahead_of_a_long_quiet_run():
    events = stcd_scenario(clusters=0, rate=2, seed=1).events
    settings = {"radius": 0.3, "epsilon": 0.2, "false_alarm": 0.1}
    published, default = (
        st.StcdMonitor(**settings, **rule, max_clusters=1).run(events)
        for rule in ({"threshold": "arl"}, {})
    )
    assert (published.alarm, default.alarm) == (True, False)
    np.testing.assert_allclose(np.exp(default.threshold), 949.1222 + 1.2 * default.event)


def test_the_cusum_of_stcd_falls_again_when_the_cluster_is_over():
    events = surface_scenario(21, "early", seed=1).events
    statistic = st.StcdMonitor(radius=0.1, epsilon=3, cusum=True).run(events).statistic
    assert statistic[-1] < statistic.max() - 5


def test_stcd_separates_four_clusters_or_as_many_as_allowed():
    outbreak = stcd_scenario(0.7, 6, 1, clusters=4, rate=4, seed=2)
    settings = {"radius": 0.7, "epsilon": 3, "seed": 1}
    result = st.StcdMonitor(**settings).run(outbreak.events)
    assert detection(result, outbreak).identification == "complete"
    assert max(len(alarm.clusters) for alarm in result.alarms) == 4
    capped = st.StcdMonitor(**settings, max_clusters=2).run(outbreak.events)
    assert max(len(alarm.clusters) for alarm in capped.alarms) == 2


def test_the_binomial_ratio_sees_clusters_that_hold_most_new_events():
    outbreak = stcd_scenario(2, 10, 1, clusters=2, rate=2, seed=1)
    found = {
        likelihood: detection(
            st.StcdMonitor(radius=2, epsilon=10, likelihood=likelihood, seed=1).run(
                outbreak.events
            ),
            outbreak,
        ).identification
        for likelihood in ("poisson", "binomial")
    }
    assert found["binomial"] == "complete" != found["poisson"]


def test_a_surface_implies_no_onset():
    events = surface_scenario(30, "late", seed=3).events
    surface, cusum = (
        " ".join(repr(monitor(space=0.1, time=1, seed=1).run(events)).split())
        for monitor in (st.SurfaceMonitor, st.KnoxCusumMonitor)
    )
    assert "does not date the onset" in surface
    assert surface.count("since") == surface.count("Watching since") == 1
    assert cusum.count("since") > 1


def test_two_peaks_get_an_ellipse_each():
    events = surface_scenario(30, "late", seed=3).events
    moved = (np.arange(300) % 2) * (surface_scenario(30, "late", seed=3).cluster > 0) * 0.4
    twins = st.Events(events.x - moved, events.y - moved, events.t)
    clusters = st.SurfaceMonitor(space=0.1, time=1, threshold=15).run(twins).clusters
    assert sorted(round(cluster.x - 0.05, 1) for cluster in clusters) == [0.1, 0.5]


def test_an_ellipse_is_the_contour_of_a_lone_kernel_and_lies_along_a_ridge():
    lone = KernelSurface(np.array([2 + 1j]), np.array([4.0]), False)
    radius = np.sqrt(-2 * np.log(0.3))
    assert lone.ellipse(2 + 1j, 1.2) == pytest.approx((radius, radius, 0), abs=2e-3)
    ridge = KernelSurface(np.linspace(-2, 2, 9) * np.exp(1j * np.pi / 6), np.ones(9), False)
    major, minor, angle = ridge.ellipse(0j, 0.3 * ridge.heights(np.array(0j)))
    assert (major > 1.5 * minor, angle) == (True, pytest.approx(30))


def test_the_automatic_bandwidth_follows_the_formula():
    x, y = OUTBREAK.events.x[:200], OUTBREAK.events.y[:200]
    spread = (x.std(ddof=1) + y.std(ddof=1)) / 2  # below iqr / 1.34 for uniform points
    settings = {"space": 0.1, "time": 1, "threshold": 1e9, "baseline": 200}
    automatic, given = (
        st.SurfaceMonitor(**settings, bandwidth=width).run(OUTBREAK.events).statistic
        for width in (None, 1.06 * 200**-0.2 * spread)
    )
    np.testing.assert_allclose(automatic, given)


@pytest.mark.parametrize(("chance", "published"), [(0.1, 5.01), (0.01, 7.35)])
def test_siegmunds_threshold(chance, published):
    monitor = st.KnoxCusumMonitor(space=0.1, time=1, threshold="siegmund", false_alarm=chance)
    assert monitor.run(OUTBREAK.events).threshold == pytest.approx(published, abs=0.005)


def test_h1_and_h2_are_calibrated_once_and_h2_is_the_lower():
    h1, h2 = (
        monitor_of("surface", threshold=rule, false_alarm=0.3, replicates=1_999)
        .run(events_of())
        .threshold[150:]
        for rule in ("h1", "h2")
    )
    assert np.ptp(h1) == np.ptp(h2) == 0 < h2[0] < h1[0]


def test_a_fitted_tail_reaches_beyond_the_replicates():
    null = np.random.default_rng(0).exponential(size=19_999)
    assert thresholds.tail_threshold(null, 1e-6) == pytest.approx(-np.log(1e-6), rel=0.1)


@pytest.mark.parametrize("data", ["uniform", "town"])
@pytest.mark.parametrize("monitor", ["Knox CUSUM", "surface", "STCD, permutation"])
def test_false_alarms_are_near_the_stated_five_percent(monitor, data):
    alarmed = np.array([alarmed_horizons(monitor, data, 500, seed) for seed in range(60)])
    assert 0 < alarmed.mean() <= 0.1  # three standard errors above 5%


def test_only_the_published_score_takes_a_surge_over_the_whole_area_for_a_cluster():
    published, conditional = (
        np.mean([alarmed_horizons(name, "surge", 1_000, seed) for seed in range(10)])
        for name in ("Knox CUSUM, siegmund, rogerson", "Knox CUSUM")
    )
    assert conditional < 0.15 < published


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("knox-cusum", {"threshold": "h1"}, "`threshold` must be one of 'permutation', 'siegmund'"),
        ("knox-cusum", {"replicates": 5}, "`replicates` must be a whole number, from 19"),
        ("knox-cusum", {"baseline": 20}, "`baseline` must be a whole number, at least 50"),
        ("knox-cusum", {"false_alarm": 5}, "`false_alarm` must be at most 0.5"),
        ("knox-cusum", {"space": "1 parsec"}, "`space` must be a number"),
        ("surface", {"bandwidth": 0}, "`bandwidth` must be above 0"),
        ("surface", {"memory": 10**6}, "`memory`"),
        ("stcd", {"epsilon": 0}, "`epsilon` must be above 0"),
        ("stcd", {"threshold": float("nan")}, "`threshold`"),
    ],
)
def test_bad_settings_are_refused_at_once(kind, changes, message):
    with pytest.raises(st.InputError, match=message):
        monitor_of(kind, **changes)


@each_kind
def test_too_few_events_for_the_baseline(kind):
    with pytest.raises(
        st.InputError, match="150 events, but the first 150 only form the `baseline`"
    ):
        monitor_of(kind).run(events_of(slice(150)))


@each_kind
def test_events_all_at_one_place_and_time_raise_no_alarm(kind):
    events = st.Events(*np.ones((3, 200)))
    changes = {"bandwidth": 1} if kind == "surface" else {}
    with pytest.warns(st.StclusterWarning, match="Not watching yet"):
        assert not monitor_of(kind, **changes).run(events).alarm


def test_one_place_gives_no_automatic_bandwidth():
    with pytest.raises(st.InputError, match="Give a `bandwidth`"):
        monitor_of("surface").run(st.Events(*np.ones((3, 200))))


@given(
    event_columns(max_size=40),
    some.sampled_from([0.1, 1, 100]),
    some.sampled_from([1e-3, 1.5]),
    some.sampled_from(["knox-cusum", "gaussian", "quartic", "sum", "cusum"]),
    some.integers(0, 40),
)
def test_hair_triggers_on_awkward_events_survive_a_split_and_a_save(
    columns, reach, limit, kind, cut
):
    shared = {"threshold": limit, "seed": 1}
    if kind in ("sum", "cusum"):
        monitor = st.StcdMonitor(
            radius=reach, epsilon=2, cusum=kind == "cusum", max_clusters=2, **shared
        )
    elif kind == "knox-cusum":
        monitor = st.KnoxCusumMonitor(space=reach, time=1, allowance=0, **shared)
    else:
        monitor = st.SurfaceMonitor(
            space=1, time=1, kernel=kind, bandwidth=reach, memory=9, **shared
        )
    x, y, t = columns[0], columns[1], np.sort(columns[2])
    ids = np.arange(len(t))
    whole = monitor.run(st.Events(x, y, t, ids=ids, crs="planar"))
    for rows in (slice(cut), slice(cut, None)):
        monitor.update(st.Events(x[rows], y[rows], t[rows], ids=ids[rows], crs="planar"))
        monitor = from_bytes(to_bytes(monitor))
    assert monitor.result().to_dict() == whole.to_dict()
    assert ("ALARM" in str(whole)) == whole.alarm == bool(whole.alarms)


@each_kind
def test_an_executor_calibrates_alike(kind):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        shared_out = monitor_of(kind).run(events_of(slice(160)), executor=pool)
    assert shared_out.to_dict() == monitor_of(kind).run(events_of(slice(160))).to_dict()
