"""What a monitor reports."""

import functools
import itertools
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stcluster_r import plots
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.formatting import area_words, period_words, place_words, point_words
from stcluster_r.data.space import unwrapped
from stcluster_r.data.user_units import distance_unit
from stcluster_r.errors import InputError
from stcluster_r.prospective import surface_grid
from stcluster_r.prospective.caveats import caveats
from stcluster_r.prospective.crossings import (
    Alarm,
    AlarmCluster,
    ClusterSite,
    Locator,
    ThresholdCrossing,
)
from stcluster_r.prospective.history import comparable_ids, when
from stcluster_r.prospective.proximity import in_units_of
from stcluster_r.prospective.tracker import Tracked, Tracker, tracker_of
from stcluster_r.result import Columns, Layer, Plots, Result, data_of, public_fields
from stcluster_r.verdicts import POPULATION_SHIFT, counted, text_table

if TYPE_CHECKING:
    import pandas as pd

_MOST_PRINTED, _MOST_DESCRIBED = 10, 3
_LETTERS = "ABCDE"  # of the clusters that a map names
_YELLOW_TO_GREEN = ("#fbfdd6", "#cde9b4", "#8dcd9e", "#5fa385")
_GRID = 90


class _ShownCluster(NamedTuple):
    event: int  # of its alarm, or the latest
    site: ClusterSite
    origin: int  # the event of the alarm that first named it
    new: bool  # whether that is this alarm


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

    _data: Events  # the whole history, with the events' own times
    _monitor: Tracked  # a copy, as it stood then
    _shown: tuple[ThresholdCrossing, ...]  # the alarms, then the present if the alarm is on
    monitor: str
    settings: dict[str, Any]
    alarm: bool  # whether it was on at any of these events; after a replay, at the recent ones
    alarms: tuple[Alarm, ...]  # those raised at these events
    clusters: tuple[AlarmCluster, ...]  # alive at the latest event
    event: np.ndarray  # numbers in the order of arrival, from 1
    ids: np.ndarray
    time: np.ndarray  # at which they were counted: their report dates, if they have any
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
    withdrawn: int = 0  # how many counted events a whole line list has removed
    caveats: tuple[str, ...] = ()  # why the stated false-alarm rate does not hold, and what to do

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
        withdrawn: int = 0,
    ) -> "MonitorResult":
        """The report on the events from `start` on."""
        tracker, settings = tracker_of(monitor), public_fields(monitor)
        events, arrays, size = tracker.events, tracker.state.arrays, len(tracker)
        limits, above, wait = tracker.thresholds(), tracker.above(), tracker.warm_up()
        raised, unreported, since = _unreported(tracker, start, bool(recounted or withdrawn))
        present = [ThresholdCrossing(size - 1, locate(size - 1))] if above[-1:].any() else []
        shown = (*raised, *(now for now in present if now not in raised[-1:]))
        found = _shown_clusters(tracker, shown, len(raised))
        clusters = [tuple(_described(each, tracker) for each in own) for own in found]
        news = [each.site for own in found for each in own if each.new]
        is_news = any(events.t[a.event] >= since for a in raised)
        skips = len(late), size - start - recounted

        def alarm(position: int) -> Alarm:
            row = raised[position].event
            return Alarm(
                event=row + 1,
                id=events.ids[row].item(),
                time=clock_of(events).shown(events.t[row : row + 1])[0],
                statistic=float(arrays["statistic"][row]),
                threshold=float(limits[row]),
                clusters=clusters[position],
            )

        return cls(
            _data=in_units_of(monitor, tracker.state.history.cases),
            _monitor=monitor,
            _shown=shown,
            monitor=tracker.detector.kind,
            settings=settings,
            alarm=is_news or bool(above[unreported].any()),
            alarms=tuple(map(alarm, range(len(raised)))),
            clusters=clusters[-1] if present else (),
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
            withdrawn=withdrawn,
            caveats=() if wait else tuple(caveats(tracker, settings["ties"], news, *skips)),
        )

    def surface(
        self, event: int | None = None, *, cell: float | str | None = None
    ) -> "pd.DataFrame":
        """The cumulative surface of a `SurfaceMonitor`, on a grid of squares over the events.

        Parameters
        ----------
        event
            The number of the event at which to take it, such as an alarm's. By default, the latest.
        cell
            The side of the squares, such as "200m". By default, about half the bandwidth.

        Returns
        -------
        pandas.DataFrame
            The centre `x`, `y` and the `height` of each square, row by row from the south-west.
            It shows where single events lie: see `write_result` for a grid that can be shared.
        """
        import pandas as pd

        return pd.DataFrame(surface_grid.whole_grid(self._tracker, event, cell).columns())

    def __internals__(self) -> tuple[Tracked, tuple[ThresholdCrossing, ...]]:
        return self._monitor, self._shown

    @property
    def _tracker(self) -> Tracker:
        return tracker_of(self._monitor)

    @functools.cached_property
    def _found(self) -> list[_ShownCluster]:
        """Each cluster of each alarm, then those alive now."""
        found = _shown_clusters(self._tracker, self._shown, len(self.alarms))
        return [each for own in found for each in own]

    def _summary(self) -> list[tuple[str, str]]:
        tracker, size = self._tracker, len(self._data)
        again = f"{self.recounted:,} counted again, " if self.recounted else ""
        gone = f"{self.withdrawn:,} removed, " if self.withdrawn else ""
        counts = f"{len(self.event) - self.recounted:,} new, {again}{gone}{size:,} in all"
        rows = [("Method", tracker.detector.title), ("Events", counts)]
        if len(self.late_rows) or len(self.seen_rows) or len(self.ahead_rows):
            skipped = f"{len(self.late_rows):,} late, {len(self.seen_rows):,} already seen"
            far = f", {len(self.ahead_rows):,} far ahead" if len(self.ahead_rows) else ""
            rows.append(("Skipped", skipped + far))
        if tracker.state.history.by_report:
            rows.append(("Counted by", "date of report"))
        if tracker.policy.strata:
            rows.append(("Adjusted for", tracker.policy.strata))
        if size:
            events = in_units_of(self._monitor, tracker.events)
            rows += [("Clock", self._when(size - 1)), *tracker.detector.summary(events)]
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
        """When an event was counted."""
        return when(self._data, self._tracker.events.t[event])

    def _details(self) -> str:
        rows, found = [], iter(self._found)
        for position, crossing in enumerate(self._shown):
            kind = "alarm" if position < len(self.alarms) else "now"
            head = {
                "": kind,
                "event": f"{crossing.event + 1:,}",
                "time": self._when(crossing.event),
            }
            for rank in range(len(crossing.sites)):
                rows.append((dict.fromkeys(head, "") if rank else head) | self._cells(next(found)))
        if not rows:
            return ""
        if all(each.new for each in self._found[: sum(len(a.clusters) for a in self.alarms)]):
            rows = [{name: cell for name, cell in row.items() if name != "new"} for row in rows]
        table = [tuple(rows[0]), *(tuple(row.values()) for row in rows)]
        if len(rows) > 2 * _MOST_PRINTED + 1:
            table[1 + _MOST_PRINTED : -_MOST_PRINTED] = [("...", *[""] * (len(rows[0]) - 1))]
        return text_table(table, left=0)

    def _cells(self, cluster: _ShownCluster) -> dict[str, str]:
        site = cluster.site
        cells = {axis: self._coordinate(getattr(site, axis), site.major) for axis in "xy"}
        cells["reach"] = distance_unit(self._data).words(site.major, 3)
        if site.epsilon is not None:
            cells["epsilon"] = f"{site.epsilon:g}"
        if self._tracker.detector.dates_onset:
            cells["since"] = when(self._data, self._data.t[list(site.members)].min())
        return cells | {"events": f"{len(site.members):,}", "new": "yes" if cluster.new else ""}

    def _coordinate(self, value: float, reach: float) -> str:
        """To about a hundredth of the cluster's size."""
        if space_of(self._data).geographic or not reach:
            return f"{value:.5f}"
        return f"{value:.{max(0, 2 - int(np.floor(np.log10(reach))))}f}"

    def _conclusion(self) -> str:
        return " ".join([self._finding(), *self.caveats])

    def _finding(self) -> str:
        if self.waiting:
            return f"Not watching yet: {self.waiting}"
        count = len(self.clusters)
        alive = (
            f"{count} {'cluster is' if count == 1 else 'clusters are'} alive at the latest event"
        )
        if self.alarms and not self.alarm:
            found = (
                f"The replay found {counted(len(self.alarms), 'earlier alarm')}, long since over."
            )
            return f"No alarm now. {found}{''.join(self._cluster_sentences())}"
        if not self.alarm:
            return f"No new events; {alive}." if count else "No alarm."
        began = "it had been raised before these events"
        if self.alarms:
            first = self.alarms[0].event - 1
            raised = f"raised at event {first + 1:,} (time {self._when(first)})"
            was_on = not self.recounted and self.event[self.above.argmax()] <= first
            began = f"{began}, a new one was {raised}" if was_on else f"it was {raised}"
        ending = alive if count else "it has since ended"
        return f"ALARM: {began}, and {ending}.{''.join(self._cluster_sentences())}"

    def _cluster_sentences(self) -> list[str]:
        """The latest new clusters as they now stand, and then the strongest of the others."""
        news = [each for each in self._found if each.new]
        alive = self._found[len(self._found) - len(self.clusters) :]
        several, sentences, described = len(news) > 1, [], []
        for cluster in news[-_MOST_DESCRIBED:]:
            same = (
                each
                for each in alive
                if each.origin == cluster.origin and each.site.touches(cluster.site, self._data)
            )
            now = next(same, None)
            described.append(now)
            subject = "The new cluster"
            if several:
                subject = f"A cluster that was new at time {self._when(cluster.origin)}"
            elif len(alive) == (now is not None):
                subject = "It" if now else "The last cluster"
            sentences.append(
                self._sentence(f"{subject} {'lies' if now else 'lay'}", now or cluster)
            )
        if len(news) > _MOST_DESCRIBED:
            sentences.insert(0, f" These are the latest of {len(news):,} new clusters.")
        if others := [each for each in alive if each not in described]:
            subject = "It" if len(alive) == 1 else "The strongest"
            if news:
                which = "An earlier one" if len(others) == 1 else "The strongest of the others"
                subject = f"{which}, from the alarm at time {self._when(others[0].origin)},"
            sentences.append(self._sentence(f"{subject} lies", others[0]))
        if sentences and not self._tracker.detector.dates_onset:
            sentences[-1] = (
                f"{sentences[-1][:-1]}, some of which may be from before it began: this monitor "
                "does not date the onset."
            )
        return sentences

    def _sentence(self, subject: str, cluster: _ShownCluster) -> str:
        site, events, space = cluster.site, self._data, space_of(self._data)
        radius = site.major if site.major == site.minor else np.nan
        area = area_words(
            self._places(site), point_words(site.x, site.y, space), radius, space.shown_unit
        )
        times, members = events.t[list(site.members)], counted(len(site.members), "event")
        if not self._tracker.detector.dates_onset:
            return f" {subject} {area}. Its outline holds {members}."
        period = period_words(*clock_of(events).written(np.array([times.min(), times.max()])))
        fit = "" if site.epsilon is None else f"; it fits an epsilon of {site.epsilon:g} best"
        return f" {subject} {area}, with {members} {period}{fit}."

    def _places(self, site: ClusterSite) -> str:
        places = self._data.places
        return "" if places is None else place_words(places[list(site.members)])

    def _columns(self) -> Columns:
        names = ("time", "score", "statistic", "threshold", "above")
        rows = self.event - 1
        places = {"x": self._data.x[rows], "y": self._data.y[rows]}
        own = {name: getattr(self, name) for name in names}
        if self._data.reported is not None:
            own["onset"] = clock_of(self._data).shown(self._data.t[rows])
        return {"event": self.event, "id": self.ids} | places | own

    def _cluster_columns(self) -> Columns:
        """A row for each cluster of each alarm, then those alive now."""
        events, counted_at, found = self._data, self._tracker.events.t, self._found
        shown, at = clock_of(events).shown, np.array([each.event for each in found], np.int64)
        clusters = [public_fields(_described(each, self._tracker)) for each in found]
        names = [field.name for field in fields(AlarmCluster) if field.name != "members"]
        own = {name: np.array([cluster[name] for cluster in clusters]) for name in names}
        own["start"] = shown(np.array([events.t[list(each.site.members)].min() for each in found]))
        own["raised"] = shown(counted_at[[each.origin for each in found]])
        own["new"] = own["new"].astype(bool)
        if all(each.site.epsilon is None for each in found):
            del own["epsilon"]
        if events.places is not None:
            own["place"] = np.array([self._places(each.site) for each in found], str)
        own |= {name: own.pop(name) for name in ("new", "raised")}
        head = {"cluster": np.arange(len(found)) + 1, "event": at + 1}
        return head | {"time": shown(counted_at[at])} | own

    def _member_rows(self) -> np.ndarray:
        rows = [row for shown in self._shown for site in shown.sites for row in site.members]
        return np.array(rows, np.int64)

    def _member_columns(self) -> Columns:
        sites = [site for crossing in self._shown for site in crossing.sites]
        rows = self._member_rows()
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
            "members": Layer("point", places, members, crs, self._member_rows()),
        }

    def _plots(self) -> Plots:
        return {"chart": _plot_chart, "map": _plot_alarm, "now": _plot_latest}


def parts_behind(result: MonitorResult) -> tuple[Any, tuple[ThresholdCrossing, ...]]:
    """The monitor as it stood when it made a report, and the crossings that the report shows."""
    return result.__internals__()


def _shown_clusters(
    tracker: Tracker, shown: tuple[ThresholdCrossing, ...], alarms: int
) -> list[list[_ShownCluster]]:
    """The clusters of each of `shown`, of which the first so many are alarms."""
    return [
        [
            _ShownCluster(
                crossing.event, site, origin, position < alarms and origin == crossing.event
            )
            for site, origin in zip(crossing.sites, origins, strict=True)
        ]
        for position, (crossing, origins) in enumerate(
            zip(shown, tracker.origins(shown), strict=True)
        )
    ]


def _described(cluster: _ShownCluster, tracker: Tracker) -> AlarmCluster:
    held = tracker.state.history
    raised = clock_of(held.events).shown(held.events.t[[cluster.origin]])[0]
    return AlarmCluster.of(cluster.site, held.cases, cluster.new, raised)


def _unreported(
    tracker: Tracker, start: int, replayed: bool
) -> tuple[list[ThresholdCrossing], np.ndarray, float]:
    """The unreported alarms from event `start` on, and the events and times at which one counts.

    After a replay those events are the latest, and the new ones that are not late: a late event may
    fall within an alarm that ended long ago. An alarm that the replay found must be recent.
    """
    change, events = tracker.state.change, np.arange(start, len(tracker))
    raised = [crossing for crossing in tracker.alarms() if crossing.event >= start]
    if not replayed or change is None:
        return raised, events, -np.inf
    ids, counted_before = comparable_ids(tracker.events.ids[start:], change.replaced["id"])
    clock = change.replaced["t"][-1]
    fresh = ~np.isin(ids, counted_before) & (tracker.events.t[start:] >= clock)
    found = [crossing for crossing in raised if crossing.event not in change.repeats]
    return found, np.append(events[fresh], len(tracker) - 1), clock - tracker.news_span()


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
    of_report = " of report" if tracker.state.history.by_report else ""
    x = plots.time_axis(time.dtype.kind == "M", clock_of(events).unit, of_report)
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
    tracker, events = tracker_of(monitor), in_units_of(monitor, tracker_of(monitor).events)
    found = [
        own for own in _shown_clusters(tracker, shown, len(result.alarms)) if own[0].event == event
    ]
    clusters = found[0 if state else -1] if found else []
    sites = [cluster.site for cluster in clusters]
    rows = np.unique(np.array([row for site in sites for row in site.members], np.int64))
    geographic = space_of(events).geographic

    def east(x: np.ndarray) -> np.ndarray:
        return unwrapped(x, events.x[0]) if geographic else x

    x, y = east(events.x[: event + 1]), events.y[: event + 1]
    area = plots.Map(x, y, space_of(events))
    surface = _surface(tracker, x, y, area)
    marks: list[plots.Mark] = [*surface]
    if split := int(np.min(rows, initial=max(0, event + 1 - tracker.detector.recent_events()))):
        marks.append(area.points(x[:split], y[:split], colour=plots.NULL, label="earlier events"))
    marks.append(area.points(x[split:], y[split:], label="recent events"))
    if sites:
        marks.append(
            area.points(
                x[rows],
                y[rows],
                colour=plots.SIGNAL,
                opacity=1,
                shape="triangle",
                label="in a cluster",
            )
        )
    newest_first = sorted(clusters, key=lambda each: -each.origin)
    for cluster, letter in itertools.zip_longest(newest_first, _LETTERS[: len(clusters)]):
        edge = cluster.site.outline(geographic)
        edge[:, 0] = east(edge[:, 0])
        colour = plots.INK if state and not cluster.new else plots.SIGNAL
        label = _legend_line(cluster, events) if letter else ""
        if letter and len(sites) > 1:
            label = f"{letter}: {label}"
            top = edge[edge[:, 1].argmax()]
            marks.append(
                plots.Text(
                    area.ground.east(top[0]),
                    top[1],
                    [letter],
                    colour=colour,
                    side="above",
                    bold=True,
                )
            )
        marks.append(area.outlines([edge], colour, label))
    state = state or ("Alarm still on" if sites else "No alarm")
    title = f"{state} at event {event + 1:,} (time {when(events, events.t[event])})"
    return area.plot(title, marks, legend_title="Height of the surface" if surface else "")


def _legend_line(cluster: _ShownCluster, events: Events) -> str:
    members = list(cluster.site.members)
    name = "" if events.places is None else place_words(events.places[members], 1)
    raised = when(events, events.t[cluster.origin])
    return "\n".join(filter(None, [name, f"{'new,' if cluster.new else 'alarm of'} {raised}"]))


def _surface(
    tracker: Tracker, x: np.ndarray, y: np.ndarray, area: "plots.Map"
) -> "list[plots.Cells]":
    """At the last of the events at x and y, if the method has a surface and was watching then."""
    if (surface := tracker.detector.surface(tracker.state, len(x) - 1)) is None:
        return []
    grid_x, grid_y = _padded(x), _padded(y)
    if space_of(tracker.events).geographic:
        grid_y = np.linspace(max(grid_y[0], -90), min(grid_y[-1], 90), _GRID)
    if not (heights := surface.heights(*np.meshgrid(grid_x, grid_y))).max() > 0:
        return []
    breaks = plots.round_breaks(heights.max(), 7)
    breaks[0] = breaks[1] / 4  # flat ground stays white
    east = grid_x + (area.ground.east(x[0]) - x[0])
    colours, labels = plots.shades(_YELLOW_TO_GREEN, len(breaks) - 1), plots.class_labels(breaks)
    return [plots.Cells(east, grid_y, heights, breaks, colours, labels, smooth=True)]


def _padded(values: np.ndarray) -> np.ndarray:
    margin = 0.05 * (np.ptp(values) or 1)
    return np.linspace(values.min() - margin, values.max() + margin, _GRID)
