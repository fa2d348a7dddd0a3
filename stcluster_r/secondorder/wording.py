"""Rows and phrases that the second-order summaries share."""

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.region import Region
from stcluster_r.data.units import with_unit
from stcluster_r.verdicts import format_p, text_table

WINDOW_MATTERS = (
    "The edge correction takes the window and the period to be exactly where and when cases could "
    "have been recorded."
)


def window_rows(events: Events, region: Region) -> list[tuple[str, str]]:
    unit = space_of(events).unit
    area, unit = (
        (region.area / 1e6, "km") if unit == "m" and region.area >= 1e6 else (region.area, unit)
    )
    rows = [("Window", region.words), ("Area", f"{figure(area)}{f' sq {unit}' if unit else ''}")]
    return rows + ([("Measured on", str(region.plane))] if region.plane else [])


def grid_words(grid: np.ndarray, unit: str) -> str:
    if len(grid) == 1:
        return with_unit(grid[0], unit)
    return f"{len(grid)}, from {grid[0]:,.10g} to {with_unit(grid[-1], unit)}"


def figure(value: float) -> str:
    if np.isnan(value):
        return "undefined"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def tests_table(
    labels: dict[str, str], statistics: dict[str, float], p_values: dict[str, float]
) -> str:
    rows = [
        [label, figure(statistics[name]), format_p(p_values[name])]
        for name, label in labels.items()
    ]
    return text_table([["Statistic", "observed", "p-value"], *rows])
