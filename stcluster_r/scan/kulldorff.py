"""Kulldorff's scan statistics."""

from typing import Any

from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.scan.plan import Plan
from stcluster_r.scan.result import ScanResult
from stcluster_r.scan.search import run_scan

_MONTE_CARLO = ("replicates", "seed", "threads", "executor", "progress", "early_stop")


def scan_test(
    table: Any,
    *,
    model: str,
    window: str = "space",
    prospective: bool = False,
    max_population: float = 0.5,
    max_periods: int | None = None,
    max_radius: float | str | None = None,
    period: float | str | None = None,
    rates: str = "high",
    crs: Any = None,
    replicates: int = 999,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    early_stop: bool | int = False,
    start: Any = None,
    end: Any = None,
    min_periods: int | None = None,
    min_cases: int | None = None,
    min_cases_low: int | None = None,
    min_relative_risk: float | None = None,
    max_relative_risk: float | None = None,
    covariates: Any = None,
    weekday: bool = False,
    trend: float | str | None = None,
    spatial_adjustment: bool = False,
    data_sets: Any = None,
    combine: str = "multivariate",
    centres: Any = None,
    ellipses: Any = False,
    ellipse_penalty: float | None = None,
    network: Any = None,
    neighbours: Any = None,
    secondary: str = "disjoint",
    gini: Any = False,
    max_reported_population: float | None = None,
    max_reported_radius: float | str | None = None,
) -> ScanResult:
    """Find where and when cases cluster (Kulldorff 1997), with SaTScan's conventions.

    Every zone of sites, over every run of periods, is scored by its log likelihood ratio. With c
    of all C cases where chance gives e, the Poisson ratio is
    c log(c / e) + (C - c) log((C - c) / (C - e)). A cluster's p-value compares its ratio with the
    largest ratio of each replicate, and so allows for the whole search.

    Parameters
    ----------
    table
        A data frame or dict with the columns that the scan needs, of id, x, y, time, cases and
        those of its model; see `read_counts` and `read_satscan`. The permutation model also takes
        `Events`.
    model
        For counts: "poisson" (with a column population or expected), "bernoulli" (controls) or
        "permutation" (cases alone). For individuals, with `cases` optional: "exponential"
        (survival, and optionally censored), "ordinal" or "multinomial" (category), or "normal"
        (value).
    window
        "space", "time" or "space-time". The permutation model needs the last.
    prospective
        Seek only clusters that last to the final period. For a line list, give `end` too.
    max_population
        The largest share of the population that a zone may hold.
    max_periods, min_periods
        The longest and the shortest cluster, in periods. By default, half of them and 1.
    max_radius
        The largest radius: a number in the data's unit, or text such as "5km".
    period
        Group times by "day", "week", "month", "year", text such as "3 months", or a number of
        their units. By default a period is the step between the table's times.
    rates
        Seek "high" rates, "low" ones or "both". High rates are short survival, and large values
        or categories.
    crs
        The system of x and y. With a geographic one, distances are great-circle metres.
    replicates, seed, threads, executor, progress
        One seed gives one answer, whatever the threads or executor.
    early_stop
        End the run once 20 replicates, or this many, have reached the strongest cluster.
    start, end
        The first and last day, or time, of the study; by default those of the table. Cases
        outside are left out, with a warning. Periods are counted back from `end`.
    min_cases, min_cases_low
        The fewest cases in a high cluster (by default 2), and in a low one (0).
    min_relative_risk, max_relative_risk
        The least risk of a high cluster, and the most of a low one. In the permutation and
        exponential models, the risk is observed over expected cases.
    covariates
        Columns of categories to allow for, such as ["age", "sex"], in the Poisson and permutation
        models. Or a dict of names, each with a label for every row or event.
    weekday
        Allow for the day of the week: for its effect on the whole map in the Poisson model, and on
        each site in the permutation model. Periods must be days.
    trend
        In the Poisson model, allow for a "log-linear" trend fitted to the data, for a given one in
        percent a year, or for any at all: "stratified" compares each period only with itself.
    spatial_adjustment
        In the Poisson model, allow for each site's own rate over the whole study.
    data_sets
        A column that splits the rows into data sets, such as diseases, each with its own model.
    combine
        With "multivariate", a cluster may be in any of the data sets. With "adjust", it is in all:
        those that lean the other way count against it.
    centres
        A data frame of x and y, to centre the zones on in place of the sites.
    ellipses
        Scan ellipses as well as circles. True tries axes in the ratios 1.5, 2, 3, 4 and 5, at 4,
        6, 9, 12 and 15 angles. A dict gives the number of angles for each ratio.
    ellipse_penalty
        The ratio of an ellipse whose axes are as s to 1 is multiplied by 4s / (s + 1)**2 to this
        power. By default 0.5; 0 is no penalty, and 1 a strong one.
    network
        A data frame of edges, along which distances are measured: the ids `from` and `to`, and
        optionally `distance`. Ids that are not in `table` are junctions.
    neighbours
        Zones of your own: lists of ids, each a centre and then the sites in the order in which
        they join it. Or a dict of such lists, by centre.
    secondary
        Which clusters to list after the first: "disjoint" ones, or those with
        "no-centres-in-others", "no-centres-in-stronger", "no-centres-in-weaker" or
        "no-mutual-centres"; the best about each centre ("all"); or "none".
    gini
        Also list the Gini clusters, for a spatial scan of counts: the disjoint significant ones,
        under the limit on their population that best sets them apart. It may list such limits.
    max_reported_population, max_reported_radius
        List only clusters this small. They are still judged against the whole search.

    Returns
    -------
    ScanResult
        `clusters` holds the ten strongest, and any others with a p-value below 1. Each has its
        `members`, `centre`, `radius`, `start` and `end`; its `observed` and `expected` cases and
        `relative_risk`; its `llr` and `p_value`; and in `details` whatever its model adds. A
        prospective cluster's `recurrence_interval` is how many periods pass between clusters as
        strong by chance, and `gumbel_recurrence_interval` carries that beyond the replicates. A
        `mirror_image` is significant only by contrast with an extreme rate elsewhere.

    References
    ----------
    Kulldorff (1997), A spatial scan statistic. Communications in Statistics: Theory and Methods
    26, 1481-1496.

    Kulldorff, Heffernan, Hartman, Assunção and Mostashari (2005), A space-time permutation scan
    statistic for disease outbreak detection. PLoS Medicine 2, e59.

    Examples
    --------
    >>> table = {"id": list("abcdef"), "x": [0, 1, 3, 6, 10, 15], "y": [0] * 6,
    ...          "population": [1000] * 6, "cases": [21, 24, 5, 6, 4, 6]}
    >>> best = scan_test(table, model="poisson", seed=1).clusters[0]
    >>> best.members, best.observed, round(best.expected), best.p_value
    (['a', 'b'], 45, 22, 0.001)
    """
    given = dict(locals())
    plan = Plan(**{name: given[name] for name in given.keys() - {"table", *_MONTE_CARLO}})
    return run_scan(table, plan, MonteCarlo.checked(**{name: given[name] for name in _MONTE_CARLO}))
