"""When a prospective scan signals: its recurrence interval, against a threshold.

A scan that is repeated every period meets a p-value of p by chance once in 1 / p periods, so a
threshold in days is a significance level in other words.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from stcluster_r.data.time_aggregation import Periods
from stcluster_r.data.units import DAYS, MONTHS, Unit, parse_lag, typed_units, with_unit
from stcluster_r.errors import InputError, warn
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.verdicts import LEVEL

_USUAL_THRESHOLD = 100.0
_DAYS_A_MONTH = 365.25 / 12
_MOST_RAISED = 100_000  # replicates; a longer run must be asked for
_SLACK = 1 + 1e-9  # a cluster exactly at the threshold reaches it


@dataclass(frozen=True)
class RecurrenceRule:
    """Its spans are in days or, if the times are plain numbers, in their unit."""

    threshold: float
    period: float
    dated: bool
    given: bool
    unit: Unit | None = None  # in which the threshold was typed, unless that is days

    @classmethod
    def checked(cls, recurrence: Any, periods: Periods) -> "RecurrenceRule":
        """By default, a scan of long periods is no laxer than the usual significance level."""
        groups = periods.groups
        period = groups.width * (_DAYS_A_MONTH if groups.monthly else periods.tick_length or 1)
        if recurrence is None:
            return cls(max(_USUAL_THRESHOLD, period / LEVEL), period, periods.dated, False)
        amount, unit = parse_lag("recurrence", recurrence)
        if unit and not periods.dated:
            warn("The times are plain numbers, so they are taken to be days.")
        days = amount * (_DAYS_A_MONTH if unit == "months" else 1)
        rule = cls(days, period, periods.dated, True, recurrence_unit(recurrence))
        if rule.level >= 1:
            raise InputError(
                f"`recurrence` is {rule.words(rule.threshold)}, but a period lasts "
                f"{rule.words(period)}, so every scan would signal. Raise it."
            )
        return rule

    @property
    def level(self) -> float:
        """The largest p-value that signals."""
        return self.period / self.threshold * _SLACK if self.threshold else math.inf

    @property
    def fewest_replicates(self) -> int:
        """With fewer, no Monte Carlo p-value is small enough."""
        return math.ceil(1 / self.level) - 1

    def resolved(self, monte_carlo: MonteCarlo) -> MonteCarlo:
        """The run, with enough replicates to reach a threshold that was given."""
        if not self.given or monte_carlo.replicates >= self.fewest_replicates:
            return monte_carlo
        if self.fewest_replicates > _MOST_RAISED:
            raise InputError(f"{self.out_of_reach} Lower `recurrence`, or raise `replicates`.")
        return replace(monte_carlo, replicates=self.fewest_replicates)

    @property
    def out_of_reach(self) -> str:
        return (
            f"With fewer than {self.fewest_replicates:,} replicates no cluster can signal, since "
            f"none can reach a recurrence interval of {self.words(self.threshold)}."
        )

    def words(self, span: float) -> str:
        """A span short of the threshold never reads as equal to it."""
        size = self.unit.size if self.unit else 1
        span, threshold = span / size, self.threshold / size
        scale = 1 if span >= 10 else 10 ** (1 - math.floor(math.log10(span or 1)))
        steps = round(span * scale)
        steps -= span * _SLACK < threshold and steps >= round(threshold * scale)
        if self.unit:
            return with_unit(steps / scale, self.unit.name)
        amount = f"{steps / scale:,.12g}"
        return f"{amount} {'day' if self.dated else 'time unit'}{'' if amount == '1' else 's'}"


def recurrence_unit(recurrence: Any) -> Unit | None:
    """That of a threshold such as "52w" or "1y". None for days, or for a fraction of the unit."""
    sizes = {name: float(size) for name, size in DAYS.items()}
    sizes |= {name: float(size) * _DAYS_A_MONTH for name, size in MONTHS.items()}
    unit = Unit.smallest("", typed_units(recurrence), sizes)
    amount, kind = parse_lag("recurrence", recurrence)
    count = unit.of(amount * (_DAYS_A_MONTH if kind == "months" else 1))
    return unit if unit.size != 1 and count % 1 == 0 else None
