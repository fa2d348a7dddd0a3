"""Screening a scan's table, and finding its rows that are the sum of other rows."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import Origin, noted_origin, parsed_notes
from stcluster_r.data.equal_rows import first_equal
from stcluster_r.data.screening.places import Naming, place_findings
from stcluster_r.data.space import Space, warn_if_degrees
from stcluster_r.errors import InputError, printable, warn

_NUMERIC = ("x", "y", "cases", "population", "expected", "controls")
_TOTAL_NAME = re.compile(
    r"\W*((grand|sub)[ -]?)?(tota(l|ls|le|is|les)|sum|soma|suma|gesamt|insgesamt)"
    r"( (general|geral|nacional|national))?\W*|all( \w+s)?|overall",
    re.IGNORECASE,
)
_FEWEST_PARTS, _FEWEST_CASES = 3, 10  # with fewer, a site can equal the sum of others by chance
_FEWEST_CELLS = 5
_ROUNDING = 0.002
_SUPPRESSED = 0.25  # small counts may be withheld from the parts, but not from their total


def screened_counts(
    columns: Mapping[str, Any], crs: Any, noted: Mapping[str, Any]
) -> tuple[Space, Origin]:
    """The system and the origin of a scan's table. One that no reader has seen is screened here.

    `columns` are by lower-case name, and unchecked. `noted` is the frame's `attrs`.
    """
    notes = parsed_notes(noted.get("notes"))
    origin = noted_origin(
        noted.get("dropped_rows"), noted.get("source"), noted.get("reading"), notes
    )
    undeclared = crs is None and (noted.get("crs") is None or notes.get("undeclared", False))
    space = Space.from_crs(noted.get("crs") if crs is None else crs)
    valid = _valid_columns(columns)
    mapped = "x" in valid and "y" in valid
    if undeclared and mapped:
        space = Space.undeclared(valid["x"], valid["y"])
        if noted.get("crs") is None:
            warn_if_degrees(valid["x"], valid["y"])
    if origin.reading or "cases" not in valid:
        return space, origin
    findings = total_findings(valid, checks.first_rows)
    if mapped:
        space.check(valid["x"], valid["y"])
        findings += space.stretch_findings(valid["x"], valid["y"])
        findings += place_findings(valid, space.geographic, checks.first_rows)
    for finding in findings:
        warn(finding + (" Those are options of read_counts()." if "`" in finding else ""))
    return space, Origin(findings=tuple(findings))


def _valid_columns(columns: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Those that can be screened. The scan says what is wrong with the others."""
    valid = {}
    for role in (*_NUMERIC, "id"):
        try:
            check = checks.vector if role == "id" else checks.finite_vector
            valid[role] = check(role, columns[role])
        except (KeyError, InputError):
            continue
    lengths = {len(values) for values in valid.values()}
    return valid if len(lengths) == 1 and 0 not in lengths else {}


def total_findings(columns: Mapping[str, np.ndarray], named: Naming) -> list[str]:
    """A finding on totals rows. `columns` are by role, and complete."""
    cases = columns["cases"]
    if len(cases) <= _FEWEST_PARTS:
        return []
    firsts, site = np.unique(_first_of_site(columns), return_inverse=True)
    sizes = [columns[role] for role in ("population", "expected", "controls") if role in columns]
    by_site = np.bincount(site, cases)
    size = np.bincount(site, sizes[0]) if sizes else None
    sums = _grand_total(by_site, size)
    what = "the sum of the others"
    if size is not None and (subtotals := _subtotals(by_site, size) & ~sums).any():
        sums, what = sums | subtotals, "the sum of other rows"
    if "id" in columns and columns["id"].dtype.kind in "OUT":
        called = np.array([bool(_TOTAL_NAME.fullmatch(str(n))) for n in columns["id"][firsts]])
        called &= by_site > np.median(by_site)
        what = what if sums.any() else "a total, or the sum of other rows"
        sums |= called
    if not sums.any():
        return _group_findings(columns, site, named)
    rows, label = sums[site], ""
    if "id" in columns:
        label = f", with id {', '.join(map(printable, columns['id'][firsts[sums]][:5]))},"
    return [
        f"What stands in {named(rows)}{label} seems to be {what}. Taken as a site, a totals row "
        f"counts its cases twice: the table has {cases.sum():,.0f} cases with it and "
        f"{cases[~rows].sum():,.0f} without. Remove it, or leave it out with `where`."
    ]


def _group_findings(
    columns: Mapping[str, np.ndarray], site: np.ndarray, named: Naming
) -> list[str]:
    """A row for 'both sexes' or 'all ages' beside the groups' own, at each site and time."""
    cases = columns["cases"]
    times = [columns["time"]] if "time" in columns else []
    cell = first_equal(site, *times)
    top = np.zeros(len(cases))
    np.maximum.at(top, cell, cases)
    is_sum = (2 * top == np.bincount(cell, cases, len(cases))) & (top > 0)
    # With fewer parts or cases, one row often equals the rest by chance.
    informative = (np.bincount(cell, cases > 0, len(cases)) > 2) & (top > 2)
    if informative.sum() < _FEWEST_CELLS or is_sum[informative].mean() < 0.9:
        return []
    rows = informative[cell] & is_sum[cell] & (cases == top[cell])
    return [
        "One row of each site and time seems to be the sum of its other rows, as one for all ages "
        f"is: see {named(rows)}. The rows are added up, so their cases count twice. Leave out the "
        "totals with `where`."
    ]


def _first_of_site(columns: Mapping[str, np.ndarray]) -> np.ndarray:
    if "id" in columns:
        return first_equal(columns["id"])
    if "x" in columns and "y" in columns:
        return first_equal(columns["x"], columns["y"])
    return np.arange(len(columns["cases"]))


def _grand_total(cases: np.ndarray, size: np.ndarray | None) -> np.ndarray:
    """Which site, if any, is the sum of all the others."""
    is_total = np.zeros(len(cases), bool)
    top = cases.argmax()
    others = cases.sum() - cases[top]
    if len(cases) <= _FEWEST_PARTS or not cases[top]:
        return is_total
    ample = np.count_nonzero(cases) > _FEWEST_PARTS and cases[top] >= _FEWEST_CASES
    if size is None:
        is_total[top] = ample and cases[top] == others
    elif abs(2 * size[top] - size.sum()) <= _ROUNDING * size[top]:
        is_total[top] = 0 <= cases[top] - others <= _SUPPRESSED * cases[top] * ample
    else:  # an ordinary site that holds half the cases is a cluster
        is_total[top] = ample and cases[top] == others and size[top] > 0.4 * size.sum()
    return is_total


def _subtotals(cases: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Sites that equal, in cases and in size, the run of sites just before or just after them."""
    found = np.zeros(len(cases), bool)
    for order in (slice(None), slice(None, None, -1)):
        size_before, cases_before = (np.append(0, np.cumsum(v[order])) for v in (size, cases))
        site = np.arange(len(cases))
        start = np.searchsorted(size_before, size_before[:-1] - size[order] * (1 + 1e-9))
        same_size = np.isclose(size_before[:-1] - size_before[start], size[order], 1e-9, 0)
        same_cases = cases_before[:-1] - cases_before[start] == cases[order]
        found[order] |= same_size & same_cases & (site - start >= _FEWEST_PARTS)
    # Small or round sizes add up to one another by chance.
    return found & (cases >= _FEWEST_CASES) & (size > 1_000) & (size % 100 != 0)
