"""What a monitor reports."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from stcluster_r import plots
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.formatting import area_words, period_words, place_words, point_words
from stcluster_r.data.space import unwrapped
from stcluster_r.data.units import with_unit
from stcluster_r.errors import InputError
from stcluster_r.prospective.crossings import (
    Alarm,
    AlarmCluster,
    ClusterSite,
    Locator,
    ThresholdCrossing,
)
from stcluster_r.prospective.history import comparable_ids, when
from stcluster_r.prospective.tracker import Tracked, Tracker, tracker_of
from stcluster_r.result import Columns, Layer, Plots, Result, data_of, public_fields
from stcluster_r.verdicts import POPULATION_SHIFT, counted, text_table

_MOST_PRINTED = 10
_YELLOW_TO_GREEN = ("#fbfdd6", "#cde9b4", "#8dcd9e", "#5fa385")
_GRID = 90


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MonitorResult(Result):
    """The report on a run, or on one update. Arrays have a value for each event it counted."""

    _name = "monitor"
    _title = "Prospective surveillance"
    _limits = (
        "The false-alarm chance holds for a number of events or a length of time: a monitor that "
        "runs long enough will raise a false alarm.",
        POPULATION_SHIFT,
        "A rise over the whole area at once is not a cluster, and is not what this watches for.",
        "A cluster's outline is a guide to where to look, not a confidence region.",
    )

    _data: Events  # the whole history
    _monitor: Tracked  # a copy, as it stood then
    _shown: tuple[ThresholdCrossing, ...]  # the alarms, then the present if the alarm is on
    monitor: str
    settings: dict[str, Any]
    alarm: bool  # whether it was on at any of these events
    alarms: tuple[Alarm, ...]  # those raised at these events
    clusters: tuple[AlarmCluster, ...]  # alive at the latest event
    event: np.ndarray  # numbers in the order of arrival, from 1
    ids: np.ndarray
    time: np.ndarray
    score: np.ndarray  # local Knox; NaN for STCD
    statistic: np.ndarray  # NaN in the baseline
    threshold: np.ndarray
    above: np.ndarray
    baseline_missing: int  # the fewest events still to come before any is watched
    late_rows: np.ndarray  # skipped rows of the input, from 1
    seen_rows: np.ndarray
    ahead_rows: np.ndarray
    recounted: int  # how many of these events had been counted before a replay
    waiting: str  # what the monitor still needs before it watches; empty once it does

    @classmethod
    def of(
        cls,
        monitor: Tracked,
        start: int,
        locate: Locator,
        late: np.ndarray,
        seen: np.ndarray,
        ahead: np.ndarray | None = None,
        recounted: int = 0,
    ) -> "MonitorResult":
        """The report on the events from `start` on."""
        tracker = tracker_of(monitor)
        events, arrays, size = tracker.events, tracker.state.arrays, len(tracker)
        limits, above, wait = tracker.thresholds(), tracker.above(), tracker.warm_up()
        raised, unreported = _unreported(tracker, start, recounted)
        present = [ThresholdCrossing(size - 1, locate(size - 1))] if above[-1:].any() else []

        def clusters(crossing: ThresholdCrossing) -> tuple[AlarmCluster, ...]:
            return tuple(AlarmCluster.of(site, events) for site in crossing.sites)

        def alarm(crossing: ThresholdCrossing) -> Alarm:
            row = crossing.event
            return Alarm(
                event=row + 1,
                id=events.ids[row].item(),
                time=clock_of(events).shown(events.t[row : row + 1])[0],
                statistic=float(arrays["statistic"][row]),
                threshold=float(limits[row]),
                clusters=clusters(crossing),
            )

        return cls(
            _data=events,
            _monitor=monitor,
            _shown=(*raised, *(now for now in present if now not in raised[-1:])),
            monitor=tracker.detector.kind,
            settings=public_fields(monitor),
            alarm=bool(raised) or bool(above[unreported].any()),
            alarms=tuple(map(alarm, raised)),
            clusters=clusters(present[0]) if present else (),
            event=np.arange(start, size) + 1,
            ids=events.ids[start:],
            time=clock_of(events).shown(events.t[start:]),
            score=arrays.get("score", np.full(size, np.nan))[start:].copy(),
            statistic=arrays["statistic"][start:].copy(),
            threshold=limits[start:],
            above=above[start:],
            baseline_missing=wait.events if wait else 0,
            late_rows=late,
            seen_rows=seen,
            ahead_rows=np.empty(0, np.int64) if ahead is None else ahead,
            recounted=recounted,
            waiting=wait.reason if wait else "",
        )

    def __internals__(self) -> tuple[Tracked, tuple[ThresholdCrossing, ...]]:
        return self._monitor, self._shown

    def _summary(self) -> list[tuple[str, str]]:
        tracker, size = tracker_of(self._monitor), len(self._data)
        again = f"{self.recounted:,} counted again, " if self.recounted else ""
        counts = f"{len(self.event) - self.recounted:,} new, {again}{size:,} in all"
        rows = [("Method", tracker.detector.title), ("Events", counts)]
        if len(self.late_rows) or len(self.seen_rows) or len(self.ahead_rows):
            skipped = f"{len(self.late_rows):,} late, {len(self.seen_rows):,} already seen"
            far = f", {len(self.ahead_rows):,} far ahead" if len(self.ahead_rows) else ""
            rows.append(("Skipped", skipped + far))
        if size:
            rows += [("Clock", self._when(size - 1)), *tracker.detector.summary(self._data)]
        if not self.waiting:
            if first := int(np.isnan(tracker.thresholds()).nonzero()[0].max(initial=-1)) + 1:
                rows.append(("Watching since", f"{self._when(first)}, after {first:,} events"))
            latest = tracker.state.arrays["statistic"][-1]
            rows.append((tracker.detector.statistic_name, f"{latest:,.2f} now"))
            rows.append(("Threshold", f"{tracker.thresholds()[-1]:,.2f} ({self._rule})"))
        return [*rows, ("New alarms", f"{len(self.alarms):,}")]

    @property
    def _rule(self) -> str:
        policy = tracker_of(self._monitor).policy
        seed = f", seed {self.settings['seed']}" if policy.replicates else ""
        return f"{policy}{seed}" if isinstance(policy.rule, str) else "as given"

    def _when(self, event: int) -> str:
        return when(self._data, self._data.t[event])

    def _details(self) -> str:
        rows: list[tuple[str, ...]] = [("", "event", "time", "x", "y", "reach", "since", "events")]
        for position, crossing in enumerate(self._shown):
            for rank, site in enumerate(crossing.sites):
                kind = "alarm" if position < len(self.alarms) else "now"
                head = (kind, f"{crossing.event + 1:,}", self._when(crossing.event))
                reach = with_unit(float(f"{site.major:.3g}"), space_of(self._data).unit)
                place = (self._coordinate(site.x, site.major), self._coordinate(site.y, site.major))
                tail = (reach, self._when(site.members[0]), f"{len(site.members):,}")
                rows.append((*(("",) * 3 if rank else head), *place, *tail))
        if len(rows) == 1:
            return ""
        hidden = len(rows) - 1 - 2 * _MOST_PRINTED
        if hidden > 1:
            rows[1 + _MOST_PRINTED : -_MOST_PRINTED] = [("...", *[""] * 7)]
        if not tracker_of(self._monitor).detector.dates_onset:
            rows = [(*row[:-2], row[-1]) for row in rows]
        return text_table(rows, left=0)

    def _coordinate(self, value: float, reach: float) -> str:
        """To about a hundredth of the cluster's size."""
        if space_of(self._data).geographic or not reach:
            return f"{value:.5f}"
        return f"{value:.{max(0, 2 - int(np.floor(np.log10(reach))))}f}"

    def _conclusion(self) -> str:
        if self.waiting:
            return f"Not watching yet: {self.waiting}"
        count = len(self.clusters)
        alive = (
            f"{count} {'cluster is' if count == 1 else 'clusters are'} alive at the latest event"
        )
        if not self.alarm:
            return f"No new events; {alive}." if count else "No alarm."
        began = "it had been raised before these events"
        if self.alarms:
            first = self.alarms[0].event - 1
            raised = f"raised at event {first + 1:,} (time {self._when(first)})"
            was_on = not self.recounted and self.event[self.above.argmax()] <= first
            began = f"{began}, a new one was {raised}" if was_on else f"it was {raised}"
        ending = alive if count else "it has since ended"
        return f"ALARM: {began}, and {ending}.{self._strongest_cluster()}"

    def _strongest_cluster(self) -> str:
        """A sentence on the strongest cluster that is alive or, failing that, was last."""
        if not self._shown:
            return ""
        site, events, space = self._shown[-1].sites[0], self._data, space_of(self._data)
        radius = site.major if site.major == site.minor else np.nan
        area = area_words(
            self._places(site), point_words(site.x, site.y, space), radius, space.unit
        )
        period = period_words(
            *clock_of(events).written(events.t[[site.members[0], site.members[-1]]])
        )
        subject = "The strongest lies" if self.clusters else "The last cluster lay"
        subject = "It lies" if len(self.clusters) == 1 else subject
        members = counted(len(site.members), "event")
        if not tracker_of(self._monitor).detector.dates_onset:
            return (
                f" {subject} {area}. Its outline holds {members}, some of which may be from before "
                "it began: this monitor does not date the onset."
            )
        return f" {subject} {area}, with {members} {period}."

    def _places(self, site: ClusterSite) -> str:
        places = self._data.places
        return "" if places is None else place_words(places[list(site.members)])

    def _columns(self) -> Columns:
        names = ("time", "score", "statistic", "threshold", "above")
        rows = self.event - 1
        places = {"x": self._data.x[rows], "y": self._data.y[rows]}
        return {"event": self.event, "id": self.ids} | places | {n: getattr(self, n) for n in names}

    def _cluster_columns(self) -> Columns:
        """A row for each cluster of each alarm, then those alive now."""
        events = self._data
        rows = [(crossing.event, site) for crossing in self._shown for site in crossing.sites]
        at = np.array([event for event, _ in rows], np.int64)
        clusters = [public_fields(AlarmCluster.of(site, events)) for _, site in rows]
        names = [field.name for field in fields(AlarmCluster) if field.name != "members"]
        own = {name: np.array([cluster[name] for cluster in clusters]) for name in names}
        own["start"] = clock_of(events).shown(events.t[[site.members[0] for _, site in rows]])
        head = {"event": at + 1, "time": clock_of(events).shown(events.t[at])}
        if events.places is not None:
            own["place"] = np.array([self._places(site) for _, site in rows], str)
        return {"cluster": np.arange(len(rows)) + 1} | head | own

    def _member_columns(self) -> Columns:
        sites = [site for crossing in self._shown for site in crossing.sites]
        rows = np.array([row for site in sites for row in site.members], np.int64)
        events, sizes = self._data, [len(site.members) for site in sites]
        return {
            "cluster": np.repeat(np.arange(len(sites)) + 1, np.array(sizes, np.int64)),
            "id": events.ids[rows],
            "x": events.x[rows],
            "y": events.y[rows],
            "time": clock_of(events).shown(events.t[rows]),
        }

    def _tables(self) -> dict[str, Columns]:
        return {
            "events": self._columns(),
            "clusters": self._cluster_columns(),
            "members": self._member_columns(),
        }

    def _layers(self) -> dict[str, Layer]:
        geographic, crs = space_of(self._data).geographic, self._data.crs
        outlines = [site.outline(geographic) for shown in self._shown for site in shown.sites]
        members = self._member_columns()
        places = np.column_stack([members.pop("x"), members.pop("y")])
        return {
            "clusters": Layer("polygon", outlines, self._cluster_columns(), crs),
            "members": Layer("point", places, members, crs),
        }

    def _plots(self) -> Plots:
        return {"chart": _plot_chart, "map": _plot_alarm, "now": _plot_latest}


def parts_behind(result: MonitorResult) -> tuple[Any, tuple[ThresholdCrossing, ...]]:
    """The monitor as it stood when it made a report, and the crossings that the report shows."""
    return result.__internals__()


def _unreported(
    tracker: Tracker, start: int, recounted: int
) -> tuple[list[ThresholdCrossing], np.ndarray]:
    """The alarms from event `start` on that are news, and the events at which an alarm counts.

    After a replay those are the new events, and the latest.
    """
    change, events = tracker.state.change, np.arange(start, len(tracker))
    raised = [crossing for crossing in tracker.alarms() if crossing.event >= start]
    if not recounted or change is None:
        return raised, events
    ids, counted_before = comparable_ids(tracker.events.ids[start:], change.replaced["id"])
    again = np.isin(ids, counted_before)
    news = [crossing for crossing in raised if crossing.event not in change.repeats]
    return news, np.append(events[~again], events[-1])


def _plot_chart(result: MonitorResult) -> "plots.Plot":
    """The statistic and the threshold over the whole history."""
    tracker = tracker_of(parts_behind(result)[0])
    if not len(events := tracker.events):
        raise InputError("The monitor has no events to plot yet.")
    time = clock_of(events).shown(events.t)
    statistic, threshold = tracker.state.arrays["statistic"], tracker.thresholds()
    marks: list[plots.Mark] = [
        plots.Lines(time, statistic, width=1.2, subject=True),
        plots.Lines(
            time, threshold, colour=plots.SIGNAL, width=1.2, dash="dashed", label="threshold"
        ),
    ]
    if len(edges := np.flatnonzero(np.diff(np.isnan(threshold), prepend=False, append=False))):
        begins, ends = time[np.minimum(edges, len(time) - 1).reshape(-1, 2).T]
        marks.insert(0, plots.Bars(begins, ends, -np.inf, np.inf, opacity=0.25, label="warm-up"))
    if alarms := [crossing.event for crossing in tracker.alarms()]:
        marks.append(
            plots.Points(
                time[alarms], statistic[alarms], colour=plots.SIGNAL, size=6, label="alarm"
            )
        )
    if 0 < len(result.event) < len(time):
        since = time[-len(result.event)]
        marks.append(
            plots.Rule("x", since, width=1.2, dash="dotted", label="this update from here")
        )
    x = plots.Axis("Date", scale="date") if time.dtype.kind == "M" else plots.Axis("Time")
    label = tracker.detector.statistic_name
    y = plots.Axis(label) if np.isfinite(threshold).any() else plots.Axis(label, low=0, high=1)
    return plots.Plot(tracker.detector.title, x, y, marks)


def _plot_alarm(result: MonitorResult) -> "plots.Plot":
    """The map at the result's first alarm, or at the latest event if it has none."""
    if not result.alarms:
        return _plot_latest(result)
    return _plot_map(result, result.alarms[0].event - 1, "Alarm")


def _plot_latest(result: MonitorResult) -> "plots.Plot":
    if not (size := len(data_of(result))):
        raise InputError("The monitor has no events to map yet.")
    return _plot_map(result, size - 1)


def _plot_map(result: MonitorResult, event: int, state: str = "") -> "plots.Plot":
    """The events up to this one, with its clusters and the surface."""
    monitor, shown = parts_behind(result)
    tracker, events = tracker_of(monitor), data_of(result)
    sites = [site for crossing in shown if crossing.event == event for site in crossing.sites]
    rows = np.unique(np.array([row for site in sites for row in site.members], np.int64))
    geographic = space_of(events).geographic

    def east(x: np.ndarray) -> np.ndarray:
        return unwrapped(x, events.x[0]) if geographic else x

    x, y = east(events.x[: event + 1]), events.y[: event + 1]
    area = plots.Map(x, y, events.crs)
    surface = _surface(tracker, x, y, area)
    marks: list[plots.Mark] = [*surface]
    if split := int(np.min(rows, initial=max(0, event + 1 - tracker.detector.recent_events()))):
        marks.append(area.points(x[:split], y[:split], colour=plots.NULL, label="earlier events"))
    marks.append(area.points(x[split:], y[split:], label="recent events"))
    if edges := [site.outline(geographic) for site in sites]:
        marks.append(
            area.points(x[rows], y[rows], colour=plots.SIGNAL, opacity=1, label="in a cluster")
        )
        outlines = [np.column_stack([east(edge[:, 0]), edge[:, 1]]) for edge in edges]
        marks.append(area.outlines(outlines, plots.SIGNAL))
    state = state or ("Alarm still on" if sites else "No alarm")
    title = f"{state} at event {event + 1:,} (time {when(events, events.t[event])})"
    return area.plot(title, marks, legend_title="Height of the surface" if surface else "")


def _surface(
    tracker: Tracker, x: np.ndarray, y: np.ndarray, area: "plots.Map"
) -> "list[plots.Cells]":
    """At the last of the events at x and y, if the method has a surface and was watching then."""
    if np.isnan(tracker.state.arrays["statistic"][event := len(x) - 1]):
        return []
    grid_x, grid_y = _padded(x), _padded(y)
    if space_of(tracker.events).geographic:
        grid_y = np.linspace(max(grid_y[0], -90), min(grid_y[-1], 90), _GRID)
    heights = tracker.detector.heights(tracker.state, event, grid_x, grid_y)
    if heights is None or not heights.max() > 0:
        return []
    breaks = plots.round_breaks(heights.max(), 7)
    breaks[0] = breaks[1] / 4  # flat ground stays white
    east = grid_x + (area.ground.east(x[0]) - x[0])
    colours, labels = plots.shades(_YELLOW_TO_GREEN, len(breaks) - 1), plots.class_labels(breaks)
    return [plots.Cells(east, grid_y, heights, breaks, colours, labels, smooth=True)]


def _padded(values: np.ndarray) -> np.ndarray:
    margin = 0.05 * (np.ptp(values) or 1)
    return np.linspace(values.min() - margin, values.max() + margin, _GRID)
