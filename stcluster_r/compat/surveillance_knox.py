"""The mirror of knox() in the R package surveillance (Meyer et al. 2016)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r import plots
from stcluster_r.compat.r_session import notice, p_values_differ, r_stream
from stcluster_r.data import checks
from stcluster_r.errors import InputError, warn
from stcluster_r.interaction.counting import pair_flags
from stcluster_r.interaction.counting.knox_table import knox_table
from stcluster_r.montecarlo.driver import MonteCarlo, replicate_count
from stcluster_r.montecarlo.pvalues import monte_carlo_p, normal_above, poisson_tails
from stcluster_r.montecarlo.streams import RStream
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.notebook import FieldsAsTables
from stcluster_r.verdicts import format_p

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_PAIRS = 5_000_000_000
_MAX_SHUFFLED_PAIRS = 2**31 - 1


@dataclass(frozen=True, eq=False, repr=False)
class SurveillanceKnoxResult(FieldsAsTables):
    method: str
    statistic: int
    parameter: float  # B if simulated, else the Poisson mean
    p_value: float
    poisson_p_value: float  # P(X > statistic), as in the original
    null_value: float
    permstats: np.ndarray | None
    table: np.ndarray  # rows: close, far in time; columns: close, far in space

    def plot(self, xmarks: Any = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the replicates' counts, on `ax` or on a new figure, and return the axes.

        `xmarks` are the counts to mark: numbers, or a dict of them by name. The default is the
        expected and the observed count.
        """
        usual = {"expected": self.null_value, "observed": self.statistic}
        marks = usual if xmarks is None else xmarks
        return plots.draw(_plot_null(self.permstats, self.statistic, self.p_value, marks), ax)

    def __repr__(self) -> str:
        return (
            f"{self.method}\n  close pairs: {self.statistic:,} (expected {self.null_value:,.2f})\n"
            f"  p-value: {format_p(self.p_value)}"
        )


def knox(
    dt: Any,
    ds: Any,
    eps_t: float | None = None,
    eps_s: float | None = None,
    simulate_p_value: bool = True,
    B: int = 999,
    *,
    seed: int | None = None,
    parallel: int | None = None,
    verbose: bool | None = None,
    exact_stream: bool = False,
    permute: str = "pairs",
) -> SurveillanceKnoxResult:
    """The Knox test on vectors over pairs, as surveillance::knox gives it, faults included.

    Parameters
    ----------
    dt, ds
        Each pair's lag and distance, or booleans that say whether it is close. Pairs with a NaN
        or a masked value are left out.
    eps_t, eps_s
        The largest close lag and distance. Booleans need none.
    simulate_p_value, B
        Simulate B replicates, or use the Poisson approximation.
    seed, parallel, verbose
        R's set.seed(seed), the number of threads, and whether to show progress.
    exact_stream
        Replay R's shuffles one by one. By default, counts are drawn directly from the same
        hypergeometric distribution.
    permute
        "pairs" is the original's null, which is too narrow when events bunch. "events" is the
        valid test; it needs the order of R's dist() or SciPy's pdist().

    Returns
    -------
    SurveillanceKnoxResult
        `statistic` is the number of pairs that are close in both space and time, and `null_value`
        the number that chance would give. A small `p_value` says that there are too many. `table`
        counts all pairs, and `permstats` holds the replicates' counts. An `OriginalFaultWarning`
        says when a fault of the original matters; `knox_test` has none of them.

    References
    ----------
    Knox (1964). The detection of space-time interactions. Applied Statistics 13, 25-30.

    Meyer, Warnke, Rössler and Held (2016). Model-based testing for space-time interaction using
    point processes. Spatial and Spatio-temporal Epidemiology 17, 15-25.

    Examples
    --------
    >>> from scipy.spatial.distance import pdist
    >>> xy, day = [[1, 1], [1, 4], [3, 2], [3, 2], [2, 1]], [[0], [0], [1], [2], [3]]
    >>> knox(pdist(day), pdist(xy), 1, 1, seed=1, permute="events").table.tolist()
    [[1, 4], [1, 4]]
    """
    simulate = checks.flag("simulate_p_value", simulate_p_value)
    exact_stream = checks.flag("exact_stream", exact_stream)
    checks.choice("permute", permute, ("pairs", "events"))
    run = MonteCarlo(
        replicates=replicate_count("B", B, minimum=0) if simulate else 0,
        seed=0,
        stream=(stream := r_stream(seed)),
        threads=thread_count(parallel, name="parallel"),
        progress=None if verbose is None else checks.flag("verbose", verbose),
    )
    flags = _PairFlags.of(dt, ds, eps_t, eps_s)
    poisson = poisson_tails(flags.both, flags.expected)[1]
    if simulate:
        null = _simulate(flags, run, stream, permute, exact_stream)
        p_value, method = monte_carlo_p(flags.both, null) if len(null) else 1.0, "simulated p-value"
        if permute == "pairs":
            notice(
                *_narrow_null_notice(
                    flags, "Shuffling pairs, like the original,", flags.shuffled_variance
                )
            )
    else:
        null, p_value, method = None, poisson, "Poisson approximation"
        notice(
            *_wrong_tail_notice(flags),
            *_narrow_null_notice(flags, "The Poisson approximation", flags.expected),
        )
    return SurveillanceKnoxResult(
        method=f"Knox test with {method}",
        statistic=flags.both,
        parameter=run.replicates if simulate else flags.expected,
        p_value=p_value,
        poisson_p_value=poisson,
        null_value=flags.expected,
        permstats=null,
        table=knox_table(flags.both, flags.space_pairs, flags.time_pairs, len(flags.in_time)),
    )


@dataclass(frozen=True)
class _PairFlags:
    """Which of the complete pairs are close in time and in space, and how many."""

    in_time: np.ndarray
    in_space: np.ndarray
    time_pairs: int
    space_pairs: int
    both: int
    events: int | None  # if the vectors can be all pairs of some events

    @classmethod
    def of(cls, dt: Any, ds: Any, eps_t: Any, eps_s: Any) -> "_PairFlags":
        in_time, no_time = _closeness("dt", dt, "eps_t", eps_t)
        in_space, no_space = _closeness("ds", ds, "eps_s", eps_s)
        checks.same_length(dt=in_time, ds=in_space)
        events = pair_flags.events_behind(len(in_time))
        if (missing := no_time | no_space).any():
            in_time, in_space, events = in_time[~missing], in_space[~missing], None
            warn(f"Left out {missing.sum():,} of {missing.size:,} pairs: `dt` or `ds` is missing.")
        if not len(in_time):
            raise InputError("`dt` and `ds` hold no complete pair; at least 2 events are needed.")
        nt, ns, both = (int(np.count_nonzero(f)) for f in (in_time, in_space, in_time & in_space))
        return cls(in_time, in_space, nt, ns, both, events)

    @property
    def expected(self) -> float:
        return self.time_pairs * self.space_pairs / len(self.in_time)

    @property
    def shuffled_variance(self) -> float:
        """The count's hypergeometric variance, when the pairs are shuffled."""
        pairs = len(self.in_time)
        far = (pairs - self.time_pairs) * (pairs - self.space_pairs)
        return self.expected * far / (pairs * max(1, pairs - 1))


def _closeness(name: str, values: Any, eps_name: str, eps: Any) -> tuple[np.ndarray, Any]:
    """Which pairs are close, and which are missing: a lone False if none is."""
    missing = np.ravel(values.mask, "F") if np.ma.is_masked(values) else np.False_
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"`{name}` must be a vector, with one value a pair.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"`{name}` must hold numbers or booleans, with NaN for a missing value.")
    checks.within_limit(f"pairs in `{name}`", array.size, _MAX_PAIRS, "knox_test() needs no pairs.")
    if array.ndim == 2 and np.array_equal(array, array.T, equal_nan=True):
        warn(f"`{name}` is a symmetric matrix, and all its cells count. Pass one triangle of it.")
    flat = array.ravel("F")  # as R reads a matrix
    if array.dtype.kind == "b":
        return flat, missing
    threshold = checks.number(eps_name, eps, minimum=0, finite=False)
    return flat <= np.float64(threshold), missing | np.isnan(flat)


def _simulate(
    flags: _PairFlags, run: MonteCarlo, stream: RStream, permute: str, exact_stream: bool
) -> np.ndarray:
    pairs = len(flags.in_time)
    if permute == "events":
        if flags.events is None:
            raise InputError(
                '`permute`="events" needs all n(n-1)/2 pairs, none missing, in the order of '
                f"dist(); `dt` and `ds` hold {pairs:,} complete pairs."
            )
        relabelled = pair_flags.RelabelledEvents.of(flags.in_space, flags.in_time, flags.events)
        return run.run(relabelled, "Knox test", flags.both)
    if exact_stream:
        checks.within_limit("pairs to shuffle", pairs, _MAX_SHUFFLED_PAIRS, "Drop `exact_stream`.")
        return run.run(pair_flags.ShuffledPairs(flags.in_space, flags.in_time), "Knox test")
    uniforms = stream.runif(run.replicates)
    return pair_flags.hypergeometric_quantiles(pairs, flags.space_pairs, flags.time_pairs, uniforms)


def _wrong_tail_notice(flags: _PairFlags) -> list[str]:
    at_least, above = poisson_tails(flags.both, flags.expected)
    if not p_values_differ(above, at_least):
        return []
    return [
        f"As in the original, the Poisson p-value is P(X > {flags.both}) = {format_p(above)}; "
        f"P(X >= {flags.both}) is {format_p(at_least)}, which knox_test() and `KnoxA_test`() give."
    ]


def _narrow_null_notice(flags: _PairFlags, subject: str, assumed_variance: float) -> list[str]:
    if flags.events is None or assumed_variance == 0:
        return []
    counts = pair_flags.flag_counts(flags.in_space, flags.in_time, flags.events, flags.both)
    assumed_sd = math.sqrt(assumed_variance)
    assumed = normal_above((flags.both - flags.expected) / assumed_sd)
    exact = normal_above(counts.z)
    if counts.variance <= assumed_variance or not p_values_differ(assumed, exact):
        return []
    return [
        f"{subject} makes the null too narrow here: its SD is {assumed_sd:.4g}, but "
        f"{math.sqrt(counts.variance):.4g} when events are permuted (normal p-value "
        f'{format_p(exact)}). Simulate with `permute`="events" for the valid test.'
    ]


def _plot_null(permstats: Any, statistic: int, p_value: float, xmarks: Any) -> "plots.Plot":
    """The histogram of surveillance's knox(). `xmarks` are numbers, or a dict of them by name."""
    if permstats is None:
        raise InputError("There are no replicates to plot. Set `simulate_p_value`.")
    title = "Knox test: close pairs, against chance"
    plot = plots.null_histogram(title, "Close pairs", permstats, statistic, p_value)
    named = isinstance(xmarks, Mapping)
    places = checks.finite_vector("xmarks", list(xmarks.values()) if named else xmarks)
    names = [f"{name}: " for name in xmarks] if named else [""] * len(places)
    rules = [
        plots.Rule(
            "x",
            at,
            colour=plots.SIGNAL if at == statistic else plots.INK,
            width=2,
            label=f"{name}{at:,.6g}",
        )
        for name, at in zip(names, places, strict=True)
    ]
    return replace(plot, marks=[plot.marks[0], *rules])
