"""One method run on each group of the events, with p-values adjusted for the number of groups."""

import inspect
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import stcluster_r
from stcluster_r import plots
from stcluster_r.data import checks
from stcluster_r.data.dataset import origin_of
from stcluster_r.data.events import Events, labels_of, selected_events, with_fields
from stcluster_r.data.groups import Groups, listed_names
from stcluster_r.data.network import placement_of, rows_of_groups
from stcluster_r.data.user_units import distance_unit, with_units_of
from stcluster_r.errors import InputError, StclusterWarning, printable, warn
from stcluster_r.montecarlo.driver import drawn_seed
from stcluster_r.result import Columns, Plots, Result, data_of, flat_column, inputs_of, parts_of
from stcluster_r.verdicts import (
    LEVEL,
    THE_LEVEL,
    amount,
    counted,
    format_p,
    significant,
    text_table,
)

_MOST_GROUPS = 1_000
_MOST_PLOTTED = 40
_PER_EVENT = ("strata", "regions", "same")  # options that may hold a label for each event
_STARS = ("excess", "hot")  # the columns in which a method's own table claims a finding
_RANGE = "overall_p_value", ("space_range", "time_range")
_STATISTIC = "p_value", ("statistic",)
# By method: the field that holds its one p-value, if it has one, and the others that a row shows.
METHODS: dict[str, tuple[str | None, tuple[str, ...]]] = {
    "knox_test": ("p_value", ("statistic", "expected", "ratio", "ratio_lower", "ratio_upper")),
    "near_repeat": _RANGE,
    "incremental_knox": _RANGE,
    "cross_knox": _RANGE,
    "tau_statistic": ("overall_p_value", ("space_range",)),
    "local_knox": ("adjusted_p_value", ("hot",)),
    "event_chains": (None, ("repeat", "expected_repeats")),
    "mantel_test": ("p_value", ("r",)),
    "jacquez_test": ("overall_p_value", ()),
    "k_function": (None, ()),
    "k_interaction_test": _STATISTIC,
    "spatial_k_test": _STATISTIC,
    "temporal_k_test": _STATISTIC,
    "counting_test": _STATISTIC,
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupwiseResult(Result):
    """Arrays have a value for each of the `groups`."""

    _name = "by_group"
    _title = "One analysis for each group"
    _limits = (
        "The adjusted p-values allow for the number of groups. The intervals, and all that a "
        "group's own result prints, are for that group alone.",
        "Evidence in one group and none in another does not show that the two differ: the second "
        "may only have fewer events.",
        "A pair of events in two groups is counted in neither.",
    )

    _data: Events
    _by: str  # such as " (by district)"
    analysis: str  # the name of the method
    groups: list[str]
    sizes: np.ndarray  # of events
    p_value: np.ndarray  # NaN where there is none
    adjusted_p_value: np.ndarray  # by Holm's method
    significant: np.ndarray
    errors: dict[str, str]  # by group: why it could not be analysed
    results: dict[str, Result]  # by group
    replicates: int
    seed: int | None

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that JSON can hold. An undefined number is None."""
        own = {group: result.to_dict() for group, result in self.results.items()}
        return super().to_dict() | {"results": own}

    @property
    def _is_test(self) -> bool:
        return METHODS[self.analysis][0] is not None

    def _figures(self) -> dict[str, np.ndarray]:
        """The method's own columns. Of a flag for each event, the total."""
        results = [self.results.get(group) for group in self.groups]
        return {
            name: np.array(
                [np.sum(getattr(own, name)) if own else np.nan for own in results], float
            )
            for name in METHODS[self.analysis][1]
        }

    def _columns(self) -> Columns:
        columns = {"group": self.groups, "events": self.sizes} | self._figures()
        for name in ("p_value", "adjusted_p_value", "significant") if self._is_test else ():
            columns[name] = getattr(self, name)
        notes = (self.errors.get(g) or getattr(self.results[g], "caution", "") for g in self.groups)
        return columns | {"note": [note.replace("`", "") for note in notes]}

    def _tables(self) -> dict[str, Columns]:
        """The groups' own tables, stacked, keep their stars only in the significant groups."""
        tables = {group: parts_of(result).columns() for group, result in self.results.items()}
        rows = [len(next(iter(table.values()))) for table in tables.values()]
        stacked: Columns = {"group": np.repeat(np.array(list(tables), object), rows)}
        starred = np.repeat(self.significant[[group in tables for group in self.groups]], rows)
        for name in next(iter(tables.values())):
            values = np.concatenate([flat_column(table[name]) for table in tables.values()])
            stacked[name] = values & starred if name in _STARS else values
        return {"result": self._columns(), "details": stacked}

    def _summary(self) -> list[tuple[str, str]]:
        rows = [
            ("Method", parts_of(next(iter(self.results.values()))).title),
            ("Events", f"{len(self._data):,}"),
            ("Groups", f"{len(self.groups):,}{self._by}"),
        ]
        if placed := [on for own in self.results.values() if (on := placement_of(data_of(own)))]:
            rows += rows_of_groups([on.snapping for on in placed], distance_unit(self._data))
        stopped = any(getattr(own, "stopped_early", False) for own in self.results.values())
        simulated = f"{'at most ' * stopped}{self.replicates:,} for each group, seed {self.seed}"
        return [*rows, ("Replicates", simulated)] if self.replicates else rows

    def _details(self) -> str:
        texts = {"group": self.groups, "events": list(map(amount, self.sizes))}
        for name, values in self._figures().items():
            texts[name.removeprefix("ratio_").replace("_", " ")] = list(map(_figure, values))
        key = []
        if self._is_test:
            stars = np.where(self.significant, "*", " ")
            texts["p"] = list(map(_p_text, self.p_value))
            texts["adjusted p "] = [
                _p_text(p) + s for p, s in zip(self.adjusted_p_value, stars, strict=True)
            ]
            key = ["  * significant after Holm's adjustment for the number of groups"]
        wrap = textwrap.TextWrapper(88, initial_indent="  ", subsequent_indent="    ").fill
        notes = zip(self.groups, self._columns()["note"], strict=True)
        key += [wrap(f"{group}: {note}") for group, note in notes if note]
        return "\n".join([text_table([list(texts), *zip(*texts.values(), strict=True)]), *key])

    def _conclusion(self) -> str:
        failed = f" {counted(len(self.errors), 'group')} could not be analysed." * bool(self.errors)
        tested = int(np.count_nonzero(~np.isnan(self.p_value)))
        if not tested:
            return f"There are no p-values to adjust. Each group has its own result.{failed}"
        found = [self.groups[number] for number in np.flatnonzero(self.significant)]
        verdict = (
            f"evidence in {len(found):,}: {listed_names(found)}"
            if found
            else "no clear evidence in any"
        )
        fewest = math.ceil(tested / LEVEL) - 1
        unreachable = f" With fewer than {fewest:,} replicates, no group can reach that level." * (
            0 < self.replicates < fewest
        )
        return (
            f"At {THE_LEVEL}, and adjusted for the {counted(tested, 'group')} tested, there is "
            f"{verdict}.{unreachable}{failed}"
        )

    def _plots(self) -> Plots:
        return {"groups": _plot_groups}


def _figure(value: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1_000 or value == round(value) else f"{value:.3g}"


def _p_text(p: float) -> str:
    return "-" if math.isnan(p) else format_p(p)


def _plot_groups(result: GroupwiseResult) -> "plots.Plot":
    """A row for each group: the Knox ratio with its interval, or else the adjusted p-value."""
    columns, p = parts_of(result).columns(), result.adjusted_p_value
    if np.isnan(p).all():
        return plots.notice("The groups", "There are no p-values: plot a group's own result")
    shown = np.sort(np.argsort(result.p_value, kind="stable")[:_MOST_PLOTTED])[::-1]
    y, starred = np.arange(len(shown)), result.significant[shown]
    marks: list[plots.Mark]
    if "ratio" in columns:
        x, lower, upper = (columns[f"ratio{end}"][shown] for end in ("", "_lower", "_upper"))
        bars = plots.joined(np.array([[lower, y], [upper, y]]).transpose(2, 0, 1))
        marks = [plots.Rule("x", 1, dash="dotted", label="chance"), plots.Lines(*bars, width=1)]
        axis = plots.Axis("Observed / expected close pairs, with 95% intervals", low=0)
    else:
        x = 0 - np.log10(np.maximum(p[shown], 1e-300))
        marks = [plots.Rule("x", -math.log10(LEVEL), dash="dashed", label=THE_LEVEL)]
        axis = plots.Axis("Evidence: -log10 of the adjusted p-value")
    marks += [
        plots.Points(
            x[~starred], y[~starred], size=6, hollow=True, label="not significant", subject=True
        ),
        plots.Points(x[starred], y[starred], size=6, colour=plots.SIGNAL, label="significant"),
    ]
    names = [printable(result.groups[number]) for number in shown]
    title = "Each group" if len(shown) == len(p) else f"The {len(shown)} groups with most evidence"
    rows = plots.Axis("", names=names, low=-0.6, high=len(shown) - 0.4)
    return plots.Plot(title, axis, rows, marks, legend="beside", legend_title="After adjustment")


def by_group(
    method: Callable[..., Result] | str, events: Events, by: Any, **options: Any
) -> GroupwiseResult:
    """Run a method on each group of the events, and adjust its p-values for the number of groups.

    Of twenty districts with no clustering, one will reach the 5% level by chance. Holm's (1979)
    adjustment holds the chance of any false finding, the family-wise error, to that level.

    Parameters
    ----------
    method
        A test of interaction, such as `knox_test` or `near_repeat`, or a K function or its test.
    events
        From `Events` or `read_events`. For `cross_knox` they are `first`, and `then` is an option.
    by
        A label for each event, the name of a column that `read_events` kept, or "year", "quarter",
        "month", "week" or "weekday". Names joined by "+" are crossed.
    **options
        The method's own. All the groups share one `seed`. If the default number of `replicates` is
        too small for so many groups, it is raised.

    Returns
    -------
    GroupwiseResult
        `to_frame()` has a row for each of the `groups`, with the method's main figures, its
        `p_value`, and the `adjusted_p_value` by which to judge it. `results` holds each group's own
        result, which is not adjusted. `errors` says why any group has none.

    References
    ----------
    Holm (1979), A simple sequentially rejective multiple test procedure, Scandinavian Journal of
    Statistics 6.

    Examples
    --------
    >>> from stcluster_r import datasets, knox_test
    >>> cases = datasets.burkitt()
    >>> half = ["north" if y > 340 else "south" for y in cases.y]
    >>> result = by_group(knox_test, cases, half, space=10, time=180, seed=1)
    >>> result.groups, result.significant.tolist()
    (['north', 'south'], [True, True])
    """
    name = checks.choice("method", getattr(method, "__name__", method), list(METHODS))
    function = getattr(stcluster_r, name)
    if not isinstance(events, Events) or not len(events):
        raise InputError(
            "`events` must be made by Events(x, y, t) or read_events(), and hold some."
        )
    groups = Groups.of(events, "by", by)
    checks.within_limit("groups", len(groups.names), _MOST_GROUPS, "Give a coarser `by`.")
    options = _with_monte_carlo(function, options, len(groups.names))
    if options.get("network") is not None:  # read once
        options["network"] = stcluster_r.line_network(options["network"])
    results, errors = {}, {}
    cautions: dict[str, list[str]] = {}  # by message, the groups that drew it
    for group, own, own_options in _split(events, groups, by, options):
        try:
            with _noting_warnings(cautions, group):
                results[group] = function(own, **own_options)
        except InputError as error:
            errors[group] = str(error)
    if not results:
        _, message = min(errors.items(), key=lambda item: -[*errors.values()].count(item[1]))
        raise InputError(f"No group of `by` could be analysed. {message}")
    for message, names in cautions.items():
        warn(message if len(names) == len(groups.names) else f"In {listed_names(names)}: {message}")
    names = sorted(groups.names, key=_natural_order)
    p = np.array([_p_value(results.get(group), METHODS[name][0]) for group in names])
    adjusted, sizes = holm(p), dict(zip(groups.names, np.bincount(groups.codes), strict=True))
    simulated = any(getattr(own, "replicates", 0) for own in results.values())
    return GroupwiseResult(
        _data=with_units_of(events, data_of(next(iter(results.values())))),
        _by=groups.origin,
        _files=tuple({file for own in results.values() for file in inputs_of(own)}),
        analysis=name,
        groups=names,
        sizes=np.array([sizes[group] for group in names]),
        p_value=p,
        adjusted_p_value=adjusted,
        significant=significant(adjusted),
        errors=errors,
        results={group: results[group] for group in names if group in results},
        replicates=int(options["replicates"]) if simulated else 0,
        seed=options.get("seed"),
    )


def group_result(group: str, **arguments: Any) -> Result:
    """For R, which remakes one group's result to write its files."""
    return by_group(**arguments).results[group]


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's adjusted p-values. NaN stays so, and does not count as a test."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full(len(p), np.nan)
    steps = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1))
    adjusted[order] = np.minimum(steps, 1).round(15)  # 50 times 0.001 must reach the level
    return adjusted


def _natural_order(name: str) -> tuple[float, str]:
    """Ward 2 comes before ward 10."""
    return int(name) if name.isdecimal() else math.inf, name


def _with_monte_carlo(function: Any, options: Mapping[str, Any], groups: int) -> dict[str, Any]:
    """The options, with one seed, and with replicates that can reach half the adjusted level."""
    own = inspect.signature(function).parameters
    if "replicates" not in own:
        return dict(options)
    default = own["replicates"].default
    replicates = options.get("replicates", default)
    if default and replicates == default:
        replicates = max(default, round(2 * groups / LEVEL) - 1)
    return {**options, "replicates": replicates, "seed": drawn_seed(options.get("seed"))}


def _split(
    events: Events, groups: Groups, by: Any, options: Mapping[str, Any]
) -> Iterator[tuple[str, Events, dict[str, Any]]]:
    """Each group's name, events and options."""
    labels = {
        name: labels_of(events, name, value)
        for name in _PER_EVENT
        if np.ndim(value := options.get(name, "")) == 1
    }
    second = options.get("then")
    if isinstance(second, Events):
        if not isinstance(by, str):
            raise InputError(
                "With two sets of events, `by` must name a column that both have kept."
            )
        theirs = Groups.of(second, "by", by)
        their_names = np.array(theirs.names, object)[theirs.codes]
        if alone := sorted({*theirs.names} - {*groups.names}):
            warn(f"The groups {listed_names(alone)} have events of `then` alone, and are left out.")
    for code, group in enumerate(groups.names):
        rows = groups.codes == code
        own = dict(options) | {name: values[rows] for name, values in labels.items()}
        if isinstance(second, Events):
            own["then"] = selected_events(second, their_names == group)
        origin = origin_of(chosen := selected_events(events, rows))
        selection = "; ".join(filter(None, [origin.selection, f"group {group}{groups.origin}"]))
        yield group, with_fields(chosen, origin=replace(origin, selection=selection)), own


@contextmanager
def _noting_warnings(cautions: dict[str, list[str]], group: str) -> Iterator[None]:
    """Ours are gathered, to be given once each with the names of their groups."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StclusterWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        cautions.setdefault(message, []).append(group)


def _p_value(result: Any, field: str | None) -> float:
    if result is None or field is None:
        return math.nan
    p = float(np.min(getattr(result, field)))
    return getattr(result, "approximate_p_value", p) if math.isnan(p) else p
