"""How many events would have each role in a chain if the times were permuted."""

from typing import Any

import numpy as np

from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.counting.links import SiteSearch

_NEGLIGIBLE = 40  # a chance under exp(-this) changes no sum


def by_chance(events: Events, search: SiteSearch, lags: np.ndarray) -> dict[str, Any]:
    """The exact means, as fields of the result. The last distance and lag make the links."""
    degrees = search.neighbours().T
    ranks, everyone = TimeRanks.of(events.t), len(events)
    before = np.append(0, np.cumsum(ranks.multiplicity))
    # By lag and distinct time, the events within that lag that are strictly earlier, and later.
    reach = [ranks.close_ranks(lag + clock_of(events).margin) for lag in lags]
    earlier = [before[:-1] - before[first] for first, _ in reach]
    later = [before[last + 1] - before[1:] for _, last in reach]
    log_factorials = np.append(0, np.cumsum(np.log(np.arange(1, everyone))))

    def linked(neighbours: np.ndarray, times: np.ndarray) -> float:
        return _with_a_link(neighbours, times, ranks.multiplicity, log_factorials)

    repeats, originators = (
        np.array([[linked(neighbours, times) for times in side] for neighbours in degrees])
        for side in (earlier, later)
    )
    repeat, originator = float(repeats[-1, -1]), float(originators[-1, -1])
    either = linked(degrees[-1], earlier[-1] + later[-1])
    in_a_chain = linked(degrees[-1], earlier[-1] + later[-1] + ranks.multiplicity - 1)
    roles = {
        "isolated": everyone - in_a_chain,
        "simultaneous": in_a_chain - either,
        "originator": either - repeat,
        "repeat": either - originator,
        "both": repeat + originator - either,
    }
    return {
        "expected_repeats": repeat,
        "expected_originators": originator,
        "expected_roles": {role: max(mean, 0.0) for role, mean in roles.items()},
        "expected_repeats_within": repeats,
        "expected_originators_within": originators,
    }


def _with_a_link(
    neighbours: np.ndarray, times: np.ndarray, multiplicity: np.ndarray, log_factorials: np.ndarray
) -> float:
    """The mean number of events with a neighbour that is dealt one of so many `times`.

    Of m other events, s neighbours all miss k times with chance C(m - k, s) / C(m, s).
    """
    others, at_each = len(neighbours) - 1, np.bincount(times, multiplicity)
    k, having = np.flatnonzero(at_each), np.bincount(neighbours)
    shares, total = at_each[k] / len(neighbours), 0.0
    for s in np.flatnonzero(having[1:]) + 1:
        few = np.searchsorted(k, min(others - s, _NEGLIGIBLE * others / s), "right")
        rest = others - k[:few]
        log_missed = (log_factorials[rest] - log_factorials[others]) - (
            log_factorials[rest - s] - log_factorials[others - s]
        )
        total += having[s] * (shares[few:].sum() - np.sum(shares[:few] * np.expm1(log_missed)))
    return float(total)
