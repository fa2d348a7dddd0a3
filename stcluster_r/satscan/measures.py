"""What SaTScan reports of any sites over any periods, by model, under its columns' names."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from stcluster_r.data.census import standardised
from stcluster_r.satscan.study import DataSet, Study
from stcluster_r.scan.constraints import SIGNS
from stcluster_r.scan.models.ordinal import isotonic_shares

Figures = dict[str, Any]
Sites = Any  # an index array, or a slice
EVERY = slice(None)
_DAYS_A_YEAR = 365.2425  # for annual rates


class Measures(ABC):
    """The figures of one data set."""

    @abstractmethod
    def within(self, sites: Sites, periods: slice) -> list[Figures]:
        """One dict, or one for each category."""

    @abstractmethod
    def totals(self) -> dict[str, Any]:
        """The summary of the data, by the report's labels."""

    def by_site(self, site: int, periods: slice) -> Figures:
        """A row of the .rr file; empty if the model has none."""
        return {}


def measures_of(study: Study, data: DataSet) -> Measures:
    if study.design.is_categorical:
        return Categories(data, study.design.rates)
    return Values(data) if study.design.model == "normal" else Rates(study, data)


def ratio(above: float, below: float) -> float:
    return above / below if below > 0 else math.inf if above > 0 else math.nan


def relative_risk(observed: float, expected: float, total: float) -> float:
    return ratio(ratio(observed, expected), ratio(total - observed, total - expected))


class Rates(Measures):
    """Observed against expected cases, for all models but those below."""

    def __init__(self, study: Study, data: DataSet) -> None:
        self._design, self._data, self._period = study.design, data, study.period
        self._counted = data.cases.table()
        censored = data.attributes.get("censored", np.zeros(1, bool))
        self._observed = data.cases.table(~censored)
        self._by_period = self._observed.sum(axis=0)
        stratified = study.design.trend == "stratified"
        self._expected = standardised(self._weights(), self._observed, 0 if stratified else None)

    def _weights(self) -> np.ndarray:
        data, cases = self._data, self._data.cases
        if data.expected is not None:
            return data.expected
        if data.controls is not None:
            return self._counted + data.controls
        if "survival" in data.attributes:
            return cases.table(data.attributes["survival"])
        stratum = data.attributes["stratum"]
        if self._design.weekday:
            stratum = 7 * stratum + cases.period % 7
        strata, stratum = np.unique(stratum, return_inverse=True)
        by_site, by_period = (np.zeros((size, len(strata))) for size in cases.shape)
        np.add.at(by_site, (cases.site, stratum), cases.count)
        np.add.at(by_period, (cases.period, stratum), cases.count)
        return by_site / by_site.sum(axis=0) @ by_period.T

    def _rates(self, sites: Sites, periods: slice) -> Figures:
        observed, expected = (
            float(t[sites, periods].sum()) for t in (self._observed, self._expected)
        )
        total = self._by_period[periods if self._design.trend == "stratified" else EVERY].sum()
        return {
            "OBSERVED": observed,
            "EXPECTED": expected,
            "ODE": ratio(observed, expected),
            "REL_RISK": relative_risk(observed, expected, float(total)),
        }

    def within(self, sites: Sites, periods: slice) -> list[Figures]:
        figures, data = self._rates(sites, periods), self._data
        if self._design.model in ("permutation", "exponential"):
            del figures["REL_RISK"]
        if self._design.model == "exponential":
            figures["INDIVIDUALS"] = float(self._counted[sites, periods].sum())
        if data.controls is not None:
            people = figures["OBSERVED"] + float(data.controls[sites, periods].sum())
            figures |= {"POPULATION": people, "PCT_CASES": 100 * ratio(figures["OBSERVED"], people)}
        elif data.population is not None:
            if sites is not EVERY:  # a purely temporal cluster has none
                figures["POPULATION"] = float(data.population[sites].sum())
            if self._period.dated and self._design.trend != "stratified":
                figures["ANNUAL_RATE"] = figures["ODE"] * self._annual_rate(data.population)
        return [figures]

    def by_site(self, site: int, periods: slice) -> Figures:
        figures = self._rates(site, periods)
        if self._design.model == "permutation":
            del figures["REL_RISK"]
        return figures

    def totals(self) -> dict[str, Any]:
        data, cases = self._data, int(self._by_period.sum())
        counted = {"Total number of cases": cases}
        if data.controls is not None:
            people = cases + int(data.controls.sum())
            share = f"{100 * ratio(cases, people):.1f}"
            return {"Total population": people} | counted | {"Percent cases": share}
        if data.population is not None:
            rate = {"Annual cases / 100000": f"{self._annual_rate(data.population):.1f}"}
            people = round(data.population.sum())
            return (
                {"Population, averaged over time": people}
                | counted
                | (rate if self._period.dated else {})
            )
        if self._design.model == "exponential":
            people = int(self._counted.sum())
            return {"Total individuals": people} | counted | {"Total censored": people - cases}
        return counted

    def _annual_rate(self, population: np.ndarray) -> float:
        years = self._period.ticks / _DAYS_A_YEAR
        return 1e5 * ratio(float(self._by_period.sum()), float(population.sum()) * years)


class Values(Measures):
    """The normal model. Sums are taken about the mean, which keeps their digits."""

    def __init__(self, data: DataSet) -> None:
        cases, values = data.cases, data.attributes["value"]
        self._mean = float(np.average(values, weights=cases.count)) if len(values) else 0.0
        self._sums = np.array([cases.table((values - self._mean) ** power) for power in range(3)])
        self._count, _, self._squares = self._sums.sum(axis=(1, 2)).tolist()

    def within(self, sites: Sites, periods: slice) -> list[Figures]:
        count, total = (float(table[sites, periods].sum()) for table in self._sums[:2])
        inside = total / count if count else math.nan
        outside = -total / (self._count - count) if count < self._count else math.nan
        explained = total * (inside - outside) if 0 < count < self._count else 0
        variance = ratio(max(self._squares - explained, 0), self._count - 1)
        means = {"MEAN_IN": self._mean + inside, "MEAN_OUT": self._mean + outside}
        return [{"OBSERVED": count} | means | {"VARIANCE": variance, "STD": math.sqrt(variance)}]

    def by_site(self, site: int, periods: slice) -> Figures:
        count, total, squares = self._sums[:, site, periods].sum(axis=1).tolist()
        if not count:
            return {"MEAN": math.nan, "STD": math.nan}
        spread = math.sqrt(max(squares - total**2 / count, 0) / max(count - 1, 1))
        return {"MEAN": self._mean + total / count, "STD": spread}

    def totals(self) -> dict[str, Any]:
        variance = ratio(self._squares, self._count - 1)
        return {
            "Total number of cases": int(self._count),
            "Mean": self._mean,
            "Variance": variance,
            "Standard deviation": math.sqrt(variance),
        }


class Categories(Measures):
    """The ordinal and multinomial models."""

    def __init__(self, data: DataSet, rates: str) -> None:
        self._signs = SIGNS[rates]
        labels = data.attributes["category"]
        self._ordinal = labels.dtype != object
        distinct = sorted(set(labels.tolist()))
        self._labels = [f"{label:g}" if self._ordinal else label for label in distinct]
        self._counts = [data.cases.table(labels == label) for label in distinct]
        self._totals = np.array([table.sum() for table in self._counts])

    def within(self, sites: Sites, periods: slice) -> list[Figures]:
        observed = np.array([table[sites, periods].sum() for table in self._counts])
        expected = self._totals * ratio(observed.sum(), self._totals.sum())
        return [
            {
                "OBSERVED": float(observed[category]),
                "EXPECTED": float(expected[category]),
                "ODE": ratio(observed[group].sum(), expected[group].sum()),
                "REL_RISK": relative_risk(
                    *(v[group].sum() for v in (observed, expected, self._totals))
                ),
                "PCT_CASES": 100 * ratio(observed[category], observed.sum()),
                "GROUP": number,
                "LABEL": self._labels[category],
            }
            for number, group in enumerate(self._groups(observed))
            for category in group
        ]

    def _groups(self, observed: np.ndarray) -> list[np.ndarray]:
        """Neighbouring ordinal categories are pooled until the ratios run one way."""
        if not self._ordinal:
            return list(np.arange(len(observed))[:, None])
        poolings = (self._pooled(observed, sign) for sign in self._signs)
        return max(poolings, key=lambda groups: self._fit(observed, groups))

    def _pooled(self, observed: np.ndarray, sign: int) -> list[np.ndarray]:
        shares = isotonic_shares(observed[::sign], self._totals[::sign])[::sign]
        return np.split(np.arange(len(shares)), np.flatnonzero(np.diff(shares)) + 1)

    def _fit(self, observed: np.ndarray, groups: list[np.ndarray]) -> float:
        """The log likelihood of being inside, given the group."""
        parts = [(observed[group].sum(), self._totals[group].sum()) for group in groups]
        return sum(
            n * math.log(n / whole)
            for inside, whole in parts
            for n in (inside, whole - inside)
            if n
        )

    def totals(self) -> dict[str, Any]:
        total = self._totals.sum()
        return {
            "Total number of cases": int(total),
            "Category values": ", ".join(self._labels),
            "Total cases per category": ", ".join(f"{n:.0f}" for n in self._totals),
            "Percent cases per category": ", ".join(f"{100 * n / total:.1f}" for n in self._totals),
        }
