"""What counts as a cluster. These limits bind the data and the replicates alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.errors import InputError

HIGH, LOW = 1, -1
SIGNS = {"high": (HIGH,), "low": (LOW,), "both": (HIGH, LOW)}
# Keeps a risk that is exactly at its limit inside it.
_MARGIN = 1e-9
_ANY_RISK = 2.0  # as the most risk of a low zone, whose risk is below 1


@dataclass(frozen=True)
class ClusterConstraints:
    signs: tuple[int, ...] = (HIGH,)
    min_cases: int = 2  # of a high zone
    min_cases_low: int = 0
    least_risk: float = 0.0  # of a high zone
    most_risk: float = _ANY_RISK  # of a low zone

    @classmethod
    def checked(
        cls,
        rates: Any,
        min_cases: Any,
        min_cases_low: Any,
        min_relative_risk: Any,
        max_relative_risk: Any,
    ) -> "ClusterConstraints":
        signs = SIGNS[rates]
        for name, value, sign in (
            ("min_cases", min_cases, HIGH),
            ("min_relative_risk", min_relative_risk, HIGH),
            ("min_cases_low", min_cases_low, LOW),
            ("max_relative_risk", max_relative_risk, LOW),
        ):
            if value is not None and sign not in signs:
                raise InputError(
                    f"`{name}` has no effect when `rates` is {rates!r}. Leave it out, or set "
                    "`rates` to 'both'."
                )
        return cls(
            signs,
            min_cases or cls.min_cases,
            min_cases_low or cls.min_cases_low,
            cls.least_risk if min_relative_risk is None else min_relative_risk * (1 - _MARGIN),
            cls.most_risk if max_relative_risk is None else max_relative_risk * (1 + _MARGIN),
        )

    @property
    def limits_risk(self) -> bool:
        return self.least_risk > 0 or self.most_risk < _ANY_RISK

    def allows(self, sign: int, observed: Any, expected: Any, total: Any = None) -> np.ndarray:
        """With the `total` of the cases, risk is relative to the rate outside; else, to chance."""
        allowed = observed >= (self.min_cases if sign == HIGH else self.min_cases_low)
        if not self.limits_risk:
            return allowed
        if total is not None:
            observed, expected = observed * (total - expected), expected * (total - observed)
        if sign == HIGH:
            return allowed & (observed >= self.least_risk * expected)
        return allowed & (observed <= self.most_risk * expected)
