"""Places that are probably wrong: placeholders, outliers, swapped axes and piles."""

from collections.abc import Callable, Mapping

import numpy as np

from stcluster_r.data.equal_rows import first_equal, is_repeat
from stcluster_r.data.screening.placeholders import unknown_places
from stcluster_r.data.space import FEWEST_TO_JUDGE, unwrapped

Naming = Callable[[np.ndarray], str]  # a mask of rows, in words

_GAP = 5  # outliers are so many times further from the middle than any other row
_MOST_OUTLIERS = 0.15  # a larger group is a second town
_PILE = 5  # a pile holds so many times the rows of any ordinary place
_SMALLEST_PILE, _MOST_PILES = 8, 5
_ANTARCTIC = -60


def place_findings(
    columns: Mapping[str, np.ndarray],
    geographic: bool,
    named: Naming,
    repeats: np.ndarray | None = None,
) -> list[str]:
    """Placeholders, outliers and piles. In a count table, each site is judged once."""
    x, y = columns["x"], columns["y"]
    unknown = unknown_places(x, y, geographic)
    findings = [placeholder_finding(x, y, unknown, named)] if unknown.any() else []
    among = ~unknown if repeats is None else ~unknown & ~repeats
    if "cases" in columns:
        ids = [columns["id"]] if "id" in columns else []
        among &= ~is_repeat(first_equal(x, y, *ids))
    findings += _outlier_findings(x, y, among, geographic, named)
    return findings + _pile_findings(x, y, among, named)


def placeholder_finding(x: np.ndarray, y: np.ndarray, unknown: np.ndarray, named: Naming) -> str:
    points, counts = np.unique(x[unknown] + 1j * y[unknown], return_counts=True)
    usual = points[counts.argmax()]
    where = _point(usual.real, usual.imag) + (" or the like" if len(points) > 1 else "")
    return (
        f"{unknown.sum():,} row(s) lie at {where}, which seems to stand for an unknown place: "
        f"{named(unknown)}. As they are, they count as real places and as neighbours. Set "
        "`drop_missing` to leave them out."
    )


def _outlier_findings(
    x: np.ndarray, y: np.ndarray, among: np.ndarray, geographic: bool, named: Naming
) -> list[str]:
    """Of the rows `among`, those beyond a wide empty ring round the others."""
    count = int(among.sum())
    if count < FEWEST_TO_JUDGE:
        return []
    middle = [np.partition(axis[among], count // 2)[count // 2] for axis in (x, y)]
    if geographic and middle[1] < _ANTARCTIC and abs(middle[0]) < -_ANTARCTIC:
        return [
            f"The places lie in Antarctica, around {_point(*middle)}. If they should not, "
            "longitude and latitude are swapped: exchange the names of their columns."
        ]
    distances = _from_middle(x, y, middle, geographic)
    ordered = np.sort(distances[among])[count // 2 :]
    reaches = ordered[:-1][(ordered[1:] > _GAP * ordered[:-1]) & (ordered[:-1] > 0)]
    findings = []
    for reach in reaches:
        far = among & (distances > reach)
        swapped = far & (_from_middle(y, x, middle, geographic) <= 2 * reach)
        few = far.sum() <= max(1, _MOST_OUTLIERS * count)
        # Near the origin of a plane, a second town may mirror the first by chance.
        if swapped.any() and (few or geographic or max(np.abs(middle)) > 50 * reach):
            findings.append(
                f"x and y seem swapped in {named(swapped)}: they lie far from the rest, and among "
                "them once swapped back. Correct them, or leave them out with `within`."
            )
            among, far = among & ~swapped, far & ~swapped
        if 0 < far.sum() <= max(1, _MOST_OUTLIERS * count):
            return [*findings, _outlier_finding(x, y, far, distances[far].min() / reach, named)]
    return findings


def _pile_findings(x: np.ndarray, y: np.ndarray, among: np.ndarray, named: Naming) -> list[str]:
    """Points that hold far more of the rows `among` than any other, where most rows lie apart."""
    rows = np.flatnonzero(among)
    if len(rows) < FEWEST_TO_JUDGE + _SMALLEST_PILE:
        return []
    first = first_equal(x[rows], y[rows])
    sizes = np.bincount(first)
    places = np.count_nonzero(sizes)
    if sizes.max() < _SMALLEST_PILE or places <= FEWEST_TO_JUDGE:
        return []
    fullest = np.argsort(-sizes, kind="stable")[: _MOST_PILES + 1]
    held = sizes[fullest]
    steps = np.flatnonzero((held[:-1] >= _PILE * held[1:]) & (held[:-1] >= _SMALLEST_PILE))
    if not len(steps):
        return []
    piles = fullest[: steps[-1] + 1]
    if len(rows) - sizes[piles].sum() > 4 * places:
        return []  # every row is at its district's centre, and one district is large
    piled = np.zeros(len(x), bool)
    piled[rows[np.isin(first, piles)]] = True
    points = " and ".join(_point(x[rows[pile]], y[rows[pile]]) for pile in piles)
    return [
        f"{piled.sum():,} rows are piled on {'one point' if len(piles) == 1 else 'a few points'}, "
        f"{points}, while no other place has over {held[len(piles)]:,}: {named(piled)}. A geocoder "
        "puts the addresses that it cannot find at a town's centre, where they count as "
        "neighbours. If that is so here, empty their coordinates and set `drop_missing`."
    ]


def _from_middle(x: np.ndarray, y: np.ndarray, middle: list[float], geographic: bool) -> np.ndarray:
    east, north = x - middle[0], y - middle[1]
    if geographic:
        east = unwrapped(east, 0) * np.cos(np.radians(middle[1]))
    return np.sqrt(east * east + north * north)


def _outlier_finding(
    x: np.ndarray, y: np.ndarray, far: np.ndarray, times: float, named: Naming
) -> str:
    example = far.argmax()
    return (
        f"Some places lie far from the rest, at least {times:,.0f} times as far from the middle as "
        f"any other: {named(far)}, such as {_point(x[example], y[example])}. They stretch the "
        "study area, which can make the rest look clustered. If they are mistakes, correct them, "
        "or leave them out with `within`."
    )


def _point(x: float, y: float) -> str:
    return f"({x + 0:.10g}, {y + 0:.10g})"
