"""The dates of a SaTScan population file, and the straight lines between them."""

import numpy as np

from stcluster_r.data import checks
from stcluster_r.errors import OriginalFaultWarning, warn
from stcluster_r.io.satscan_files import UNSPECIFIED, Records, Years, date_of

_MAX_SHARES = 50_000_000
_FAR_YEARS = 50


def census_ticks(records: Records, dated: bool, first: int, years: Years | None) -> np.ndarray:
    """A year or a month stands for its middle, and "unspecified" for `first`, the study's start."""
    given = np.array([text.lower() != UNSPECIFIED for text in records.column(1)], bool)
    ticks = np.full(len(given), first)
    precision = "day" if dated else "generic"
    ticks[given] = records.only(given).times(1, precision, middle=True, years=years)
    if years and len(set(ticks)) > 1:
        text, year = records.column(1)[ticks.argmax()], date_of(ticks.max()).year
        if year > years[1] + _FAR_YEARS and str(year) not in text:
            warn(
                f"As in SaTScan, the date {text} in {records.name} is taken to be in {year}. If "
                "that is wrong, write the years with four digits.",
                OriginalFaultWarning,
            )
    return ticks


def step_shares(dates: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """[date, step]: each date's part in the step's mean, along straight lines between the dates."""
    size = len(dates) * (len(edges) - 1)
    checks.within_limit("population dates times steps", size, _MAX_SHARES, "Use longer steps.")
    knots = np.union1d(edges, dates.clip(edges[0], edges[-1]))
    place = np.interp((knots[:-1] + knots[1:]) / 2, dates, np.arange(len(dates)))
    before, step = place.astype(int), np.searchsorted(edges, knots[:-1], "right") - 1
    part = np.diff(knots) / np.diff(edges)[step]
    shares = np.zeros((len(dates) + 1, len(edges) - 1))
    np.add.at(shares, (before, step), part * (1 - place + before))
    np.add.at(shares, (before + 1, step), part * (place - before))
    return shares[:-1]
