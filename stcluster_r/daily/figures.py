"""The plots on a job's pages."""

import textwrap
from dataclasses import replace

import numpy as np

from stcluster_r import plots
from stcluster_r.daily.result import ReplayResult, histories
from stcluster_r.daily.signals import SignalView
from stcluster_r.result import data_of
from stcluster_r.scan.result import Cluster
from stcluster_r.scan.result.zones import outlines

_CLOSE_UP = 8  # a map is at most so many times as wide as its signal
_MOST_LABELS = 20
_EARLIER = "#e9a76f"
_STATUS_COLOURS = {
    "unchanged": plots.NULL,
    "grown": _EARLIER,
    "new": plots.SIGNAL,
    "ended": plots.INK,
}


def signal_plots(view: SignalView) -> list[plots.Plot]:
    """Its map, if the scan has places, and its time series."""
    if view.scan.result is None:
        return []
    clusters = [view.scan.result.clusters[number] for number in view.clusters]
    maps = [_map(view, clusters)] if view.scan.study else []
    return [*maps, _time_series(view, clusters)]


def _kinds(view: SignalView) -> list[tuple[list[int], str, str]]:
    """The signal's cases, and over them the new ones, each with a colour and a label."""
    new = sorted(view.new)
    kinds = [(view.cases, _EARLIER, "earlier cases")] * (len(new) < len(view.cases))
    return kinds + [(new, plots.SIGNAL, "new cases")] * bool(new)


def _map(view: SignalView, clusters: list[Cluster]) -> plots.Plot:
    """The signal's cases and clusters, over all the sites or areas."""
    study, events = view.scan.study, view.scan.cases.events
    assert study is not None
    assert events is not None
    assert view.scan.result is not None
    area, points = plots.Map.of(data_of(view.scan.result)), view.scan.points
    if not np.isnan(events.x[0]):
        points = np.column_stack([events.x, events.y])
    if study.areas:
        from stcluster_r.plots.boundaries import paths_of

        shapes = study.areas.shapes()
        members = np.isin(study.ids, [label for cluster in clusters for label in cluster.members])
        whole, rings = paths_of(shapes)[0], paths_of(shapes[members])[0]
        ground: plots.Mark = replace(area.outlines(whole, plots.MUTED), opacity=0.06, width=0.4)
    else:
        whole, rings = [np.column_stack([study.x, study.y])], list(outlines(study, clusters))
        ground = area.points(study.x, study.y, colour=plots.NULL)
    own = points[view.cases]
    own = own[np.isfinite(own).all(axis=1)]
    frame = _frame(area, np.vstack(whole), np.vstack([own, *rings]))
    marks: list[plots.Mark] = [frame]
    if rings:
        marks.append(replace(area.outlines(rings, plots.SIGNAL, "cluster"), width=0.9))
    for cases, colour, label in _kinds(view):
        marks.append(area.points(*points[cases].T, colour=colour, opacity=1, label=label))
    places, sizes = np.unique(own, axis=0, return_counts=True)
    if 0 < (shared := sizes > 1).sum() <= _MOST_LABELS:
        x, y = places[shared].T
        marks.append(
            plots.Text(area.ground.east(x), y, list(map(str, sizes[shared])), side="above")
        )
    plot = area.plot("Where its cases are", marks, backdrop=[ground])
    is_west = len(own) and area.ground.east(own[:, 0]).mean() < frame.x.mean()
    return replace(plot, legend="right" if is_west else "left")


def _frame(area: plots.Map, whole: np.ndarray, own: np.ndarray) -> plots.Points:
    """Two unseen corners, which make the map show everything, or the signal's surroundings."""
    whole, own = (np.column_stack([area.ground.east(p[:, 0]), p[:, 1]]) for p in (whole, own))
    low, high = whole.min(axis=0), whole.max(axis=0)
    if len(own):
        scale = np.array([1, area.ground.stretch])
        reach = max((np.ptp(own, axis=0) * scale).max(), ((high - low) * scale).max() / 40)
        middle, half = own.mean(axis=0), _CLOSE_UP / 2 * reach / scale
        low, high = np.maximum(low, middle - half), np.minimum(high, middle + half)
    return plots.Points(*np.transpose([low, high]), opacity=0)


def _time_series(view: SignalView, clusters: list[Cluster]) -> plots.Plot:
    """The cases at its clusters' sites by period, with its own marked, against those expected."""
    assert view.scan.result is not None
    periods, days = view.scan.result.periods, plots.numbers(view.scan.cases.days)
    starts, ends = plots.numbers(periods["start"]), plots.numbers(periods["end"]) + 1
    marks: list[plots.Mark] = []
    if clusters:
        observed = np.sum([cluster.observed_by_period for cluster in clusters], axis=0)
        marks.append(plots.Bars(starts, ends, 0, observed, label="not in the signal"))
    for cases, colour, label in _kinds(view):
        counts = np.histogram(days[cases], np.append(starts, ends[-1]) - 0.5)[0]
        marks.append(plots.Bars(starts, ends, 0, counts, colour=colour, label=label))
    if clusters:
        expected = np.sum([cluster.expected_by_period for cluster in clusters], axis=0)
        levels = plots.joined(np.array([[starts, ends], [expected, expected]]).T)
        marks.append(plots.Lines(*levels, colour=plots.INK, width=1.6, label="expected"))
    last = plots.numbers(np.datetime64(view.signal.day))[0] + 1
    x = plots.Axis("Date", scale="date", low=starts[0], high=last)
    title = "Cases in its area" if clusters else "Its cases"
    return plots.Plot(title, x, plots.Axis("Cases", scale="whole", low=0), marks)


def replay_chart(replay: ReplayResult) -> plots.Plot:
    """A row for each signal, with its status on each day."""
    signals = [days[0] for days in histories(replay)][::-1]
    row = {signal.signal: number for number, signal in enumerate(signals)}
    marks: list[plots.Mark] = []
    for status, colour in _STATUS_COLOURS.items():
        if own := [signal for signal in replay.signals if signal.status == status]:
            days = plots.numbers(np.array([signal.day for signal in own], "M8[D]"))
            rows = np.array([row[signal.signal] for signal in own])
            sides = days, days + 1, rows - 0.3, rows + 0.3
            marks.append(plots.Bars(*sides, colour=colour, label=status))
    first, last = plots.numbers(np.array([replay.since, replay.until], "M8[D]"))
    x = plots.Axis("Date", scale="date", low=first, high=last + 1)
    names = [textwrap.fill(f"{signal.signal}: {signal.analysis}", 40) for signal in signals]
    y = plots.Axis("", names=names, low=-0.7, high=len(names) - 0.3)
    return plots.Plot("Each day's signals", x, y, marks, legend="beside")
