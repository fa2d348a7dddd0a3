"""The mirror of NearRepeat() in the R package of that name (Steenbeek)."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r import plots
from stcluster_r.compat import lecuyer
from stcluster_r.compat.r_session import r_monte_carlo, r_stream
from stcluster_r.compat.tango import tango_events
from stcluster_r.data import checks
from stcluster_r.data.events import Events, with_fields
from stcluster_r.data.times import times_as_given
from stcluster_r.errors import InputError, warn
from stcluster_r.interaction.bands import MAX_CELLS, MAX_DISTANCES, MAX_LAGS, Band, listed
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.grid import observe_grid
from stcluster_r.interaction.inference.effect import ratios
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.montecarlo.driver import replicate_count
from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.montecarlo.streams import RStream, Stream
from stcluster_r.notebook import FieldsAsTables
from stcluster_r.verdicts import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# R's names for distances, and the metric that each is here.
_METHODS = {"manhattan": "manhattan", "euclidean": "euclidean", "minkowski": "euclidean"}
_TABLES = ("observed", "knox_ratio", "knox_ratio_median", "pvalues")
_RATIOS = ("knox_ratio", "knox_ratio_median")
_CLASSES = 5


@dataclass(frozen=True, eq=False)
class NearRepeatTables(FieldsAsTables):
    """Tables are [band of distance, band of lag]."""

    observed: np.ndarray
    knox_ratio: np.ndarray  # to the mean of the replicates
    knox_ratio_median: np.ndarray
    pvalues: np.ndarray
    array_Knox: np.ndarray | None  # the replicates, along the last axis
    _labels: tuple[list[str], list[str]]

    def plot(
        self,
        pvalue_range: Any = (0, 0.05),
        text: str | None = "knox_ratio",
        minimum_perc: float = 20,
        *,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Colour the cells with a p-value in `pvalue_range`, and print the table `text` on them.

        If that is a ratio, a cell is coloured only from `minimum_perc` percent above 1.
        """
        tables = {name: getattr(self, name) for name in _TABLES}
        options = pvalue_range, text, minimum_perc
        return plots.draw(plot_tables(tables, self._labels, *options), ax)


def NearRepeat(
    x: Any,
    y: Any,
    time: Any,
    sds: Any,
    tds: Any,
    s_include_lowest: bool = False,
    s_right: bool = False,
    t_include_lowest: bool = False,
    t_right: bool = False,
    method: str = "manhattan",
    nrep: int = 999,
    saveSimulations: bool = False,
    future_seed: Any = True,
    *,
    seed: int | None = None,
) -> NearRepeatTables:
    """The near-repeat table, as the package NearRepeat gives it after set.seed(seed).

    Its p-values are not adjusted for the number of cells; those of `near_repeat` are.

    Parameters
    ----------
    x, y, time
        The events' coordinates and times. Events with a missing value are left out, with a warning.
        Between dates, with or without times of day, lags are in days.
    sds, tds
        The ends of the bands of distance and of lag. The last may be infinite.
    s_include_lowest, s_right, t_include_lowest, t_right
        As in R's cut(), for space and for time. Bands are [a, b), or (a, b] with `right`;
        `include_lowest` closes the one outer end that is then open.
    method
        "manhattan" or "euclidean".
    nrep
        The number of permutations, at least 2.
    saveSimulations
        Keep each permutation's table, as `array_Knox`.
    future_seed
        As in R's future.apply. True derives a stream for each permutation from `seed`. A whole
        number, or the 7 of an L'Ecuyer-CMRG state, starts those streams. False uses R's generator.
    seed
        As in R's set.seed().

    Returns
    -------
    NearRepeatTables
        By band of distance and of lag: the `observed` pairs, their ratios to the mean and to the
        median of the permutations, and `pvalues` for an excess.

    References
    ----------
    Steenbeek, NearRepeat: Near Repeat Calculation using the Knox Test, R package 0.1.1.

    Examples
    --------
    >>> x, y, day = [1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3]
    >>> NearRepeat(x, y, day, sds=[0, 2, 4], tds=[0, 2, 4], seed=1).observed.tolist()
    [[1, 1], [3, 2]]
    """
    events = _complete_events(x, y, time)
    metric = _METHODS[checks.choice("method", method, list(_METHODS))]
    spaces = _bands("sds", sds, MAX_DISTANCES, s_right=s_right, s_include_lowest=s_include_lowest)
    lags = _bands("tds", tds, MAX_LAGS, t_right=t_right, t_include_lowest=t_include_lowest)
    checks.within_limit("cells", len(spaces) * len(lags), MAX_CELLS, "Use fewer bands.")
    keep = checks.flag("saveSimulations", saveSimulations)
    generator = r_stream(seed)
    run = r_monte_carlo("nrep", replicate_count("nrep", nrep, minimum=2), generator)
    run.check_storage(2 * len(spaces) * len(lags))
    run = replace(run, stream=_future_stream(future_seed, generator, run.replicates))

    distances = distances_of(events, run.threads, metric)
    observed, simulation = observe_grid(events, spaces, lags, distances, ignore_progress)
    null = run.run(simulation, "NearRepeat", observed)
    return NearRepeatTables(
        observed=observed,
        knox_ratio=ratios(observed, null.mean(axis=0)),
        knox_ratio_median=ratios(observed, np.median(null, axis=0)),
        pvalues=monte_carlo_p(observed, null),
        array_Knox=np.moveaxis(null, 0, -1) if keep else None,
        _labels=([band.label for band in spaces], [band.label for band in lags]),
    )


def _complete_events(x: Any, y: Any, time: Any) -> Events:
    given = {"x": x, "y": y, "time": time}
    columns = {name: checks.vector(name, values) for name, values in given.items()}
    checks.same_length(**columns)
    missing = np.any([column != column for column in columns.values()], axis=0)  # NaN or NaT
    if missing.any():
        warn(f"Left out {counted(missing.sum(), 'event')} with no `x`, `y` or `time`.")
    x, y, time = (column[~missing] for column in columns.values())
    # R counts clock times in whole seconds. As fractions of a day, their ties need a dated clock.
    return with_fields(tango_events(x, y, time), dated=times_as_given("time", time)[1])


def _bands(name: str, breaks: Any, most: int, **closing: Any) -> list[Band]:
    """The intervals of R's cut(), which sorts its breaks."""
    right, include_lowest = itertools.starmap(checks.flag, closing.items())
    ends = sorted(checks.number(name, end, finite=False) for end in listed(name, breaks, most + 1))
    if len(ends) < 2 or len(set(ends)) < len(ends):
        raise InputError(f"`{name}` must hold at least 2 values, all different: the bands' ends.")
    bands = [Band(low, high, not right, right) for low, high in itertools.pairwise(ends)]
    if include_lowest:
        outer = 0 if right else -1
        bands[outer] = replace(bands[outer], holds_low=True, holds_high=True)
    return [_from_zero(band) for band in bands]


def _from_zero(band: Band) -> Band:
    """A negative end is a way to take in 0, and no distance or lag lies below it."""
    if band.high < 0:
        return Band(0.0, 0.0, True, False)
    return replace(band, low=0.0, holds_low=True) if band.low < 0 else band


def _future_stream(future_seed: Any, generator: RStream, replicates: int) -> Stream:
    """The streams that future.apply gives its iterations."""
    if future_seed is None or future_seed is False:
        return generator
    if future_seed is True:
        state = lecuyer.state_from(generator)
    else:
        given = listed("future_seed", future_seed, 7)
        words = [checks.whole_number("future_seed", word, minimum=-(2**31)) for word in given]
        if len(words) not in (1, 7):
            raise InputError("`future_seed` must be true, false, or 1 or 7 whole numbers.")
        state = tuple(word % 2**32 for word in words[1:]) or lecuyer.seeded_state(words[0])
        if not lecuyer.is_valid(state):
            raise InputError("`future_seed` is not a state of L'Ecuyer-CMRG. Give one number.")
    states = np.empty((replicates, 6), np.int64)
    for row in states:
        row[:], state = lecuyer.next_substream(state), lecuyer.next_stream(state)
    return lecuyer.StreamForEach(states)


def plot_tables(
    tables: Mapping[str, np.ndarray], labels: Any, pvalue_range: Any, text: Any, minimum_perc: Any
) -> "plots.Plot":
    """NearRepeat's heat map of p-values. `labels` name the bands of distance, and of lag."""
    ends = checks.finite_vector("pvalue_range", pvalue_range)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError("`pvalue_range` must be two p-values, the lower one first.")
    shape = tuple(map(np.size, labels))
    p = np.reshape(tables["pvalues"], shape)
    words = []
    if text is not None:
        shown = np.reshape(tables[checks.choice("text", text, list(tables))], shape)
        words = plots.cell_numbers(shown.round(2), "{:,.10g}".format)
        if text in _RATIOS:
            p = np.where(shown >= 1 + checks.number("minimum_perc", minimum_perc) / 100, p, np.nan)

    breaks = np.linspace(ends[0], ends[1], _CLASSES + 1)
    strong_to_weak = plots.SIGNAL, "#f19d4b", "#fdf0dc"
    names, colours = plots.class_labels(breaks), plots.shades(strong_to_weak, _CLASSES)
    breaks[-1] += 1e-12  # the last class holds its upper end too
    cells = plots.Cells(*plots.cell_borders(p), p, breaks, colours, names, subject=True)
    marks = [cells, *words]
    spaces, lags = (np.atleast_1d(each).tolist() for each in labels)
    title = f"Near repeats: {text}" if text else "Near repeats"
    x, y = plots.Axis("Lag", names=lags), plots.Axis("Distance", names=spaces)
    return plots.Plot(title, x, y, marks, legend="beside", legend_title="p-value")
