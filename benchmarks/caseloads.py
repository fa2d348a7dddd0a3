"""Seeded streams of cases for the studies of the monitors: metres and days, with no interaction."""

from dataclasses import dataclass

import numpy as np

import stcluster_r as st

SIDE = 10_000
_SEASON = 1.5  # the peak's rate is exp(2 x this), or 20, times the trough's


@dataclass(frozen=True)
class Caseload:
    rate: float  # events a day, over a year
    days: int
    uneven: bool = False  # twelve unequal villages, or else a square
    clock: bool = False  # times of day, or else whole days
    season: bool = False

    def columns(self, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rng = np.random.default_rng([seed, self.days, self.uneven, self.clock, self.season])
        day = np.arange(self.days)
        weights = np.ones(self.days)
        if self.season:  # it starts at any time of the year
            weights = np.exp(_SEASON * np.cos(2 * np.pi * (day / 365 + rng.random())))
            weights /= np.i0(_SEASON)
        t = np.repeat(day, rng.poisson(self.rate * weights)).astype(float)
        if self.clock:
            t = np.sort(t + rng.random(len(t)))
        places = rng.uniform(0, SIDE, (len(t), 2))
        if self.uneven:
            size = np.arange(1, 13) ** 2
            home = rng.choice(12, size=len(t), p=size / size.sum())
            places = rng.uniform(0, 2 * SIDE, (12, 2))[home] + rng.normal(0, 800, (len(t), 2))
        return places[:, 0], places[:, 1], t

    def events(self, seed: int) -> st.Events:
        return dated(*self.columns(seed))


def dated(x: np.ndarray, y: np.ndarray, days: np.ndarray) -> st.Events:
    """Events from 1970 on, so that their `t` is `days` again."""
    return st.Events(x, y, np.round(days * 86_400).astype("datetime64[s]"))
