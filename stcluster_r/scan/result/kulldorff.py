"""The result of Kulldorff's scan."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r import plots
from stcluster_r.data.formatting import period_words
from stcluster_r.data.user_units import distance_unit
from stcluster_r.errors import InputError, printable
from stcluster_r.result import Columns, Plots, data_of
from stcluster_r.scan.null_distribution import NOT_GIVEN
from stcluster_r.scan.recurrence import RecurrenceRule
from stcluster_r.scan.result.clusters import Cluster
from stcluster_r.scan.result.zones import (
    OTHER_CAUSES,
    UNCERTAIN_BORDER,
    ZoneParts,
    ZoneResult,
    count_cells,
    span,
    zone_colour,
    zone_marks,
)
from stcluster_r.verdicts import stated_p

_FEWEST_PRINTED, _MOST_PRINTED = 3, 10
_ROW = 0.12  # of a cluster's span on the time line, as a share of the highest bar
_LONGEST_RECURRENCE = 1e9  # periods; a fitted tail cannot be trusted that far out
# Options that a summary states, and how.
_AT_LEAST = {
    "min_cases": "{:,} cases if high",
    "min_cases_low": "{:,} cases if low",
    "min_relative_risk": "a risk of {:g} if high",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScanResult(ZoneResult):
    """`clusters` holds the ten strongest that do not overlap, and any others with p below 1."""

    _name = "scan_test"
    _title = "Kulldorff's scan for clusters"
    _limits = (
        UNCERTAIN_BORDER,
        OTHER_CAUSES,
        "Each cluster is tested against the strongest one that chance gives, so the p-values of "
        "secondary clusters are conservative.",
        "A zone is compared with all that lies outside it, so an extreme rate in one place can "
        "make another stand out. The plainest such mirror images are marked, but not all.",
        "A Gumbel p-value below 0.0001 shows only an order of magnitude.",
        "The p-values hold for one scan with limits chosen in advance. If it is repeated every "
        "period, judge a cluster by its recurrence interval.",
    )

    _zones: str  # their shape, in words
    _allowed_for: tuple[str, ...]
    _data_sets: tuple[str, ...]
    _gumbel_note: str = ""
    _rule: RecurrenceRule | None = None
    _period: str = ""  # its length, if that was typed in weeks
    _replicates_raised: bool = False
    _caution: str = ""  # why the p-values may not hold

    window: str
    prospective: bool
    rates: str
    max_periods: int | None
    max_radius: float
    recurrence_threshold: float | None = None  # in days, or the times' unit, if prospective
    options: dict[str, Any]  # the other arguments that shaped the scan, where they were given
    # What was estimated: a log-linear `trend`, in percent a period; the `dispersion` of the counts.
    fitted: dict[str, float]
    overdispersed: bool = False  # whether the baseline clearly is, and that was not adjusted for
    # With report dates: `known_by`, the cases `left_out` as later, and whether it `adjusted`.
    reports: dict[str, Any] | None = None
    clusters: tuple[Cluster, ...]
    statistic: float  # of the first cluster
    gini_coefficients: dict[str, np.ndarray]  # max_population, clusters and gini, for each limit
    periods: dict[str, np.ndarray]  # start, end, and the observed and expected cases of the map
    null_distribution: np.ndarray
    stopped_early: bool

    @property
    def _table_fields(self) -> list[str]:
        elliptic = "ellipses" in self.options
        return [
            *(["centre", "x", "y", "radius"] if self._data.mapped else []),
            *(["axis_ratio", "angle"] if elliptic else []),
            *(["start", "end"] if self._data.periods else []),
            "observed",
            *(["expected", "relative_risk"] if self._model.risk_against else []),
            *(["direction"] if self._needs_direction else []),
            "llr",
            *(["statistic"] if elliptic else []),
            *["p_value", "gumbel_p_value"],
            *(["recurrence_interval"] if self.prospective else []),
            *(["hierarchical", "gini"] if "gini" in self.options else []),
        ]

    @property
    def _needs_direction(self) -> bool:
        """Whether clusters may be high or low, and their counts do not show which."""
        shown = self._model.risk_against and not self._data_sets
        return self.rates == "both" and bool(self._model.directions) and not shown

    def _columns(self) -> Columns:
        columns, clusters = super()._columns(), self.clusters
        if self.prospective:
            intervals = [cluster.gumbel_recurrence_interval for cluster in clusters]
            columns["gumbel_recurrence_interval"] = np.array(intervals)
        names = clusters[0].details if clusters else ()
        columns |= {name: np.array([c.details[name] for c in clusters]) for name in names}
        columns["mirror_image"] = np.array([c.mirror_image for c in clusters], bool)
        if self._rule:
            columns["recurrence_time"] = np.array([c.recurrence_time for c in clusters])
            columns["signal"] = np.array([c.signal for c in clusters], bool)
        return columns

    def _tables(self) -> dict[str, Columns]:
        gini = {"gini": self.gini_coefficients} if "gini" in self.options else {}
        return super()._tables() | gini

    def _passes(self, zone: Any) -> bool:
        return zone.signal if self._rule else super()._passes(zone)

    @property
    def _standard(self) -> str:
        if not self._rule:
            return super()._standard
        return f"a recurrence interval of {self._rule.words(self._rule.threshold)}"

    def _strength(self, zone: Any) -> str:
        if not self._rule:
            return super()._strength(zone)
        return f"once in {self._recurrence_words(zone)}"

    def _recurrence_words(self, zone: Cluster) -> str:
        """A cluster that beats every replicate has only a lower bound."""
        assert self._rule
        beyond = zone.statistic > self.null_distribution.max()
        return self._rule.words(zone.recurrence_time) + " or more" * bool(beyond)

    def _periods(self, count: float) -> str:
        name = self._data.periods.name if self._data.periods else ""
        unit = name if name.isalpha() else "period"
        return f"{count:,.0f} {unit}{'' if round(count) == 1 else 's'}"

    def _summary(self) -> list[tuple[str, str]]:
        options = self.options
        least = [
            words.format(options[name]) for name, words in _AT_LEAST.items() if name in options
        ]
        if "min_periods" in options:
            least.insert(0, self._periods(options["min_periods"]))
        reported = options.get("max_reported_population"), options.get("max_reported_radius")
        combined = " (each adjusted for)" if options.get("combine") == "adjust" else ""
        variance = self._fitted_words("dispersion", "{:,.2f} times the mean")
        rows = [
            ("Data sets", printable(", ".join(self._data_sets)) + combined),
            ("Time", self._time()),
            ("Allowing for", ", ".join(self._allowed_for)),
            ("Report dates", self._report_words()),
            ("Fitted trend", self._fitted_words("trend", "{:+.3g}% a period")),
            ("Variance", variance and f"{variance}, as estimated; the p-values are approximate"),
            ("Sought", self._target_words()),
            ("At least", ", ".join(least)),
            ("At most", ", ".join(self._most())),
            ("Reported up to", ", ".join(self._sizes(*reported))),
        ]
        if self._rule:
            rows.append(("Signal at", self._standard + " (the default)" * (not self._rule.given)))
        label, replicates = self._replicates_row()
        replicates += ", raised to reach that interval" * self._replicates_raised
        rows.append((label, replicates + ", stopped early" * self.stopped_early))
        rows.append(("Gumbel p-values", self._gumbel_note * bool(self.clusters)))
        return [*self._data_rows(), *(row for row in rows if row[1])]

    def _fitted_words(self, name: str, words: str) -> str:
        fitted = self.fitted.items()
        return ", ".join(words.format(value) for key, value in fitted if key.startswith(name))

    def _report_words(self) -> str:
        if not self.reports:
            return ""
        if self.reports["known_by"] is None:
            return "not used: only a prospective scan takes them"
        late = self.reports["left_out"]
        left_out = f"; {late:,} case{'s' * (late != 1)} not yet reported, and left out" * bool(late)
        unadjusted = "; delays not adjusted for" * (not self.reports["adjusted"])
        return f"up to {self.reports['known_by']}{left_out}{unadjusted}"

    def _time(self) -> str:
        if not (periods := self._data.periods):
            return ""
        each = f" of {self._period or periods.name}" if periods.name[:1].isdigit() else ""
        whole_span = span(periods.start(0), periods.end(len(periods) - 1))
        return f"{self._periods(len(periods))}{each}, {whole_span}"

    def _target_words(self) -> str:
        high, low = self._model.directions or ("unusual", "")
        kind = {"high": high, "low": low, "both": f"{high} or {low}"}[self.rates] if low else high
        over_time = " over periods" if self.window == "space-time" else ""
        latest = ", up to the latest" if self.prospective else ""
        return f"{kind} {self._model.subject} in {self._zones}{over_time}{latest}"

    def _sizes(self, share: float | None, radius: float | None) -> list[str]:
        sizes = [f"{100 * share:.4g}% of the {self._model.population}"] if share else []
        if radius is not None and math.isfinite(radius):
            sizes.append(f"radius {distance_unit(self._data).words(radius)}")
        return sizes

    def _most(self) -> list[str]:
        most = self._sizes(self.max_population, self.max_radius) if self._data.mapped else []
        if self.max_periods:
            most.append(self._periods(self.max_periods))
        if "max_relative_risk" in self.options:
            most.append(f"a risk of {self.options['max_relative_risk']:g} if low")
        return most

    def _details(self) -> str:
        columns: dict[str, Any] = {}
        if self._data.mapped:
            unit = distance_unit(self._data)
            if self._data.place_names is None:
                columns["centre"] = lambda zone: printable(str(zone.centre))
            else:
                columns["place"] = lambda zone: self._place(zone, 1)
            columns["size"] = lambda zone: f"{len(zone.members):,}"
            columns["radius"] = lambda zone: unit.words(zone.radius, 4)
        if "ellipses" in self.options:
            columns["shape"] = _shape
        if self._data.periods:
            columns["period"] = lambda zone: span(zone.start, zone.end)
        columns |= self._finding_cells()
        if not self._gumbel_note.startswith(NOT_GIVEN):
            columns["Gumbel p"] = lambda zone: f"{zone.gumbel_p_value:.2g}"
        if self._rule:
            columns["recurrence"] = self._recurrence_words
            columns["signal"] = lambda zone: "yes" if zone.signal else "no"
        if "gini" in self.options:
            columns["Gini"] = lambda zone: "yes" if zone.gini else "no"
        if any(cluster.mirror_image for cluster in self.clusters):
            columns["mirror image"] = lambda zone: "yes" if zone.mirror_image else "no"
        passed = sum(self._passes(each) or each.mirror_image for each in self.clusters)
        shown = min(max(passed + 1, _FEWEST_PRINTED), _MOST_PRINTED, len(self.clusters))
        return self._listing(range(shown), columns)

    def _finding_cells(self) -> dict[str, Any]:
        cells = count_cells()
        evidence = {heading: cells.pop(heading) for heading in ("LLR", "p")}
        if not self._model.risk_against:
            del cells["expected"], cells["RR"]
        if self._needs_direction:
            cells["kind"] = lambda zone: zone.direction
        for name, heading in ({} if self._data_sets else self._model.printed).items():
            cells[heading] = lambda zone, name=name: f"{zone.details[name]:,.4g}"
        return cells | evidence

    def _conclusion(self) -> str:
        if not self.clusters:
            return self._no_cluster()
        best = self.clusters[0]
        is_circle = best.axis_ratio == 1
        where = self._location_words(best, is_circle=is_circle) if self._data.mapped else ""
        when = period_words(best.start, best.end) if self._data.periods else ""
        chance = f", where chance would give {best.expected:,.1f}"
        sentences = [
            f"The most likely cluster has {best.observed:,} cases "
            f"{', '.join(filter(None, [where, when]))}"
            f"{chance if self._model.risk_against else ''}.",
            "" if self._data_sets else self._model.finding(best.details),
            "" if best.mirror_image else self._verdict(best),
        ]
        real = (self._passes(each) and not each.mirror_image for each in self.clusters[1:])
        if others := sum(real):
            verb = "other cluster passes" if others == 1 else "other clusters pass"
            passed = "the threshold" if self._rule else "that level"
            sentences.append(f"{others:,} {verb} {passed} too.")
        return " ".join(filter(None, [*sentences, self._mirror_images(), self._caution]))

    def _mirror_images(self) -> str:
        numbers = [str(n) for n, each in enumerate(self.clusters, 1) if each.mirror_image]
        if not numbers:
            return ""
        subject = f"Cluster {numbers[0]} is a mirror image: it passes"
        if len(numbers) > 1:
            subject = f"Clusters {', '.join(numbers)} are mirror images: each passes"
        return (
            f"{subject} only by contrast with an extreme rate elsewhere, and not against the rest "
            "of the map. Do not report such a cluster."
        )

    def _verdict(self, zone: Any) -> str:
        if not (rule := self._rule):
            stored = f" {self._chance(zone)}" if self.prospective else ""  # by an earlier release
            return super()._verdict(zone) + stored
        chance, p = self._chance(zone), stated_p(zone.p_value)
        if not self.stopped_early and self.replicates < rule.fewest_replicates:
            return f"{chance} {rule.out_of_reach} Run more of them."
        periods = self._periods(rule.threshold / rule.period)
        periods = f" ({periods})" * (rule.period != 1 and periods != rule.words(rule.threshold))
        verdict = "a signal" if zone.signal else "no signal"
        return f"{chance} At {self._standard}{periods}, that is {verdict} ({p})."

    def _chance(self, best: Cluster) -> str:
        sentence = (
            f"Chance alone gives one as strong every {self._periods(best.recurrence_interval)}"
        )
        if best.statistic <= self.null_distribution.max():
            return f"{sentence}."
        fitted = best.gumbel_recurrence_interval
        if fitted <= best.recurrence_interval:
            return f"{sentence} or more."
        rounded = self._periods(float(f"{min(fitted, _LONGEST_RECURRENCE):.2g}"))
        about = "over" if fitted > _LONGEST_RECURRENCE else "about"
        return f"{sentence} or more: by the Gumbel fit, {about} {rounded}."

    def _plots(self) -> Plots:
        return {"map": _plot_map, "time": _plot_time, "null": _plot_null}


def _shape(zone: Cluster) -> str:
    return "circle" if zone.axis_ratio == 1 else f"{zone.axis_ratio:g}:1 at {zone.angle:.0f} deg"


def _plot_map(result: ScanResult) -> "plots.Plot":
    if not data_of(result).mapped:
        raise InputError("A scan over time alone has no map. Set `kind` to 'time'.")
    area, sites, zones = zone_marks(result)
    parts = ZoneParts(result)
    shown, passed = _shown(result), sum(map(parts.passes, result.clusters))
    title = f"{'Clusters' if passed else 'No cluster'} at {parts.standard}"
    if passed > len(shown):
        title = f"The {len(shown)} strongest of {passed:,} clusters at {parts.standard}"
    each = [area.close_up(f"Cluster {n}", sites, marks) for n, marks in enumerate(zones, 1)]
    marks = _with_shared_numbers([mark for n in shown for mark in zones[n]])
    return area.plot(title, [sites, *marks], by_cluster=each)


def _plot_time(result: ScanResult) -> "plots.Plot":
    if not data_of(result).periods:
        raise InputError("A scan over space alone has no time line. Set `kind` to 'map'.")
    each = [_time_line(result, [number]) for number in range(len(result.clusters))]
    return dataclasses.replace(_time_line(result, _shown(result)), by_cluster=each)


def _plot_null(result: ScanResult) -> "plots.Plot":
    words = "The most likely cluster, against chance", "Largest log likelihood ratio"
    return plots.null_histogram(*words, result.null_distribution, result.statistic, result.p_value)


def _shown(result: ScanResult) -> Sequence[int]:
    """The significant clusters, or at least the most likely."""
    passed = [n for n, zone in enumerate(result.clusters) if ZoneParts(result).passes(zone)]
    return passed[:_MOST_PRINTED] or range(min(1, len(result.clusters)))


def _with_shared_numbers(marks: "list[plots.Mark]") -> "list[plots.Mark]":
    """Clusters of one circle at different times get one label, such as "2, 3".

    All outlines lie over all members, and the labels on top.
    """
    labels: dict[tuple[float, float], plots.Text] = {}
    for mark in marks:
        if isinstance(mark, plots.Text):
            first = labels.setdefault(at := (float(mark.x), float(mark.y)), mark)
            if first is not mark:
                labels[at] = dataclasses.replace(first, text=[f"{first.text[0]}, {mark.text[0]}"])
    rest = (mark for mark in marks if not isinstance(mark, plots.Text))
    return [*sorted(rest, key=lambda mark: isinstance(mark, plots.Area)), *labels.values()]


def _time_line(result: ScanResult, shown: Sequence[int]) -> "plots.Plot":
    """Cases by period, with the spans of the clusters at the positions `shown`."""
    data, parts = data_of(result), ZoneParts(result)
    starts, ends = _edges(result, result.periods["start"], result.periods["end"])
    observed, expected = result.periods["observed"], result.periods["expected"]
    title = "Cases by period"
    if shown and data.mapped:
        first = result.clusters[shown[0]]
        observed, expected = first.observed_by_period, first.expected_by_period
        title = f"Cases by period, in the area of cluster {shown[0] + 1}"
    levels = plots.joined(np.array([[starts, ends], [expected, expected]]).T)
    marks: list[plots.Mark] = [plots.Bars(starts, ends, 0, observed, label="observed")]
    # A model that compares values or categories takes the numbers of cases as given.
    if not any(math.isnan(zone.relative_risk) for zone in result.clusters):
        marks.append(plots.Lines(*levels, colour=plots.INK, width=1.6, label="expected"))
    top = np.nanmax([observed, expected], initial=1)
    for row, number in enumerate(shown):
        zone = result.clusters[number]
        (start,), (end,) = _edges(result, zone.start, zone.end)
        colour = zone_colour(zone, parts.passes(zone))
        height = top * (1.02 + _ROW * (len(shown) - row))
        if not (row and data.mapped):
            marks.insert(0, plots.Bars(start, end, -np.inf, np.inf, colour=colour, opacity=0.15))
        late = start - starts[0] > ends[-1] - end
        words = start if late else end, height, [f"{number + 1}: {parts.strength(zone)}"]
        marks.append(plots.Lines([start, end], [height, height], colour=colour, width=4))
        marks.append(plots.Text(*words, colour=colour, side="left" if late else "right"))
    x = plots.Axis("Time", scale="number" if data.periods.tick_length else "whole")
    if data.periods.dated:
        x = plots.Axis("Date", scale="date")
    y = plots.Axis("Cases", scale="whole", low=0, high=top * (1.1 + _ROW * len(shown)))
    return plots.Plot(title, x, y, marks, legend="beside")


def _edges(result: ScanResult, start: Any, end: Any) -> tuple[np.ndarray, np.ndarray]:
    """Where periods begin and end on the axis: a day runs to midnight; a number is centred."""
    periods, start, end = data_of(result).periods, plots.numbers(start), plots.numbers(end)
    if periods.dated:
        return start, end + 1
    half = 0 if periods.tick_length else periods.steps.width / 2
    return start - half, end + half
