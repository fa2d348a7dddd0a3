"""What a scan is asked to adjust for, besides the population. Each model says which it takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.errors import InputError
from stcluster_r.scan.study_grid import GriddedTable, StudyGrid

MAX_STRATA = 1_000
_TRENDS = ("log-linear", "stratified")
_FEWEST_DAYS = 14  # with one of each weekday, its effect is the whole of the day's


@dataclass(frozen=True)
class Adjustments:
    covariates: Mapping[str, Any] = field(default_factory=dict)  # a column's name, or its values
    weekday: bool = False
    trend: str | float | None = None
    spatial_adjustment: bool = False

    @classmethod
    def checked(cls, covariates: Any, weekday: Any, trend: Any, spatial: Any) -> "Adjustments":
        if isinstance(trend, str):
            trend = _named_trend(trend)
        if not isinstance(trend, str | None):
            trend = checks.number("trend", trend, minimum=-100, exclusive=True)
        return cls(_covariates(covariates), weekday, trend, spatial)

    @property
    def asked(self) -> list[str]:
        """The names of the arguments that were given."""
        values = ((each.name, getattr(self, each.name)) for each in fields(self))
        return [name for name, value in values if value or isinstance(value, float)]

    def check_periods(self, study: StudyGrid) -> None:
        if not self.weekday or not (periods := study.periods):
            return
        if periods.groups.width != 1 or periods.groups.monthly or periods.tick_length:
            raise InputError("`weekday` needs periods of one day. Leave it out, or set `period`.")
        if len(periods) < _FEWEST_DAYS:
            raise InputError(
                f"`weekday` needs at least {_FEWEST_DAYS} days, but the study has {len(periods)}. "
                "Leave it out, or give a longer history."
            )

    def strata(self, table: GriddedTable) -> np.ndarray:
        """A number for each row, from 0, shared by the rows that agree in every covariate."""
        stratum = np.zeros(len(table.cases), np.int64)
        for column in self.covariates.values():
            levels, level = table.rows.labels("covariates", column)
            distinct, stratum = np.unique(stratum * len(levels) + level, return_inverse=True)
            cure = "Covariates are categories: group values such as ages into bands."
            checks.within_limit("combinations of `covariates`", len(distinct), MAX_STRATA, cure)
        return stratum

    @property
    def words(self) -> list[str]:
        """What is adjusted for, for a summary."""
        words = [*self.covariates, *["the day of the week"] * self.weekday]
        if isinstance(self.trend, float):
            words.append(f"a trend of {self.trend:+g}%")
        elif self.trend:
            words.append("any trend" if self.trend == "stratified" else "a log-linear trend")
        return words + ["each site's own rate"] * self.spatial_adjustment


def _named_trend(text: str) -> str | float:
    try:
        return text if text in _TRENDS else float(text.removesuffix("%"))
    except ValueError:
        raise InputError(
            f"`trend` must be 'log-linear', 'stratified' or a percentage a year, not {text!r}."
        ) from None


def _covariates(given: Any) -> dict[str, Any]:
    if given is None:
        return {}
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        return {str(name): given[name] for name in given}
    names = checks.vector("covariates", given).tolist()
    if not all(isinstance(name, str) for name in names):
        raise InputError(
            "`covariates` must be the names of columns, or each name with a label for every row."
        )
    return dict(zip(names, names, strict=True))
