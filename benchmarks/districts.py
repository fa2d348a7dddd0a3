"""Seeded events in districts that grow and shrink, and contagion to add to any events."""

from dataclasses import dataclass

import numpy as np

import stcluster_r as st

YEARS, DAYS = 10, 3650
_ACROSS, _SIDE = 4, 2_500  # districts, and metres


@dataclass(frozen=True)
class Districts:
    x: np.ndarray
    y: np.ndarray
    t: np.ndarray

    @property
    def events(self) -> st.Events:
        return st.Events(self.x, self.y, self.t, crs="planar")

    @property
    def regions(self) -> np.ndarray:
        return (self.x // _SIDE * _ACROSS + self.y // _SIDE).astype(int)

    @property
    def years(self) -> np.ndarray:
        return self.t // 365


def census(growth: float = 1.0) -> dict[str, np.ndarray]:
    """Yearly, for 16 districts, from one that shrinks by 22% a year to one that grows by 28%.

    A `growth` other than 1 is a wrong census, which shows that share of the true change.
    """
    region, year = np.indices((_ACROSS**2, YEARS + 1)).reshape(2, -1)
    rates = growth * np.linspace(-0.25, 0.25, _ACROSS**2)[region * 7 % _ACROSS**2]
    return {"id": region, "time": 365 * year, "population": 1e4 * np.exp(rates * (year - 5))}


def districts(n: int, seed: int, *, growth: float = 1.0, contagion: float = 0.0) -> Districts:
    """Ten years of cases with a season, at a rate that also differs between the districts."""
    rng = np.random.default_rng(seed)
    days, table = np.arange(DAYS), census(growth)
    sizes = table["population"].reshape(_ACROSS**2, -1)
    people = np.array([np.interp(days, table["time"][: YEARS + 1], row) for row in sizes])
    risk = 1 + np.arange(_ACROSS**2)[:, np.newaxis] % 3
    rate = (people * risk * (1 + 0.5 * np.sin(days * 2 * np.pi / 365))).ravel()
    region, t = np.divmod(rng.choice(len(rate), n, p=rate / rate.sum()), DAYS)
    x, y = _SIDE * (np.array(np.divmod(region, _ACROSS)) + rng.random((2, n)))
    x, y, t = with_contagion((x, y, t), contagion, seed)
    return Districts(*np.clip([x, y], 0, _ACROSS * _SIDE - 1), np.minimum(t, DAYS - 1))


def with_contagion(events: tuple, share: float, seed: int) -> tuple[np.ndarray, ...]:
    """Each event, with chance `share`, moves to about 100 m from an earlier row, and up to 10 days
    after it. That row may have moved too, so chains form."""
    rng = np.random.default_rng([1, seed])
    points = np.array(events, float)
    for row in 1 + np.flatnonzero(rng.random(points.shape[1] - 1) < share):
        step = *rng.normal(0, 70, 2), rng.integers(1, 11)
        points[:, row] = points[:, rng.integers(row)] + step
    return tuple(points)
