"""The Knox test at 1 km and 14 days, with 999 replicates."""

import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import best_of, compare, in_turns, installed, measure, measure_r, write_events
from workloads import city, town

import stcluster_r as st
from stcluster_r._kernels import usable_variants, variant


def native(n: int, repeats: int = 1, copies: int = 1) -> float:
    x, y, t = city(n)
    x = np.concatenate([x + 100_000 * copy for copy in range(copies)])
    events = st.Events(x, np.tile(y, copies), np.tile(t, copies))
    del x, y, t
    return best_of(repeats, lambda: st.knox_test(events, space=1000, time=14, seed=1))


def tango(n: int) -> float:
    columns = city(n)
    return best_of(3, lambda: st.KnoxM_test(*columns, 1000, 14, 999, seed=1))


def pointpats_knox(n: int, replicates: int) -> float:
    from pointpats import Knox

    x, y, t = city(n)
    return best_of(1, lambda: Knox(np.c_[x, y], t[:, None], 1000, 14, permutations=replicates))


def scipy_and_numba(n: int, replicates: int) -> float:
    """Seconds for 999 replicates: the pair search once, and the replicates scaled up."""
    import baseline

    x, y, t = city(n)
    days, found = t.astype(np.int16), []
    baseline.null_counts(baseline.close_pairs(x[:99], y[:99], 1000), days[:99], 14, 2)  # compiles
    search = best_of(1, lambda: found.append(baseline.close_pairs(x, y, 1000)))
    return (
        search
        + best_of(1, lambda: baseline.null_counts(found[0], days, 14, replicates))
        * 999
        / replicates
    )


def in_r() -> None:
    if not (installed("R:stcluster") and installed("R:surveillance")):
        return
    with tempfile.TemporaryDirectory() as folder:
        path = write_events(Path(folder) / "town.csv", town(2000))
        timings = {
            "stcluster::knox": measure_r("knox.R", path, "stcluster", "simulate", 999, 9),
            "  with exact.stream": measure_r("knox.R", path, "stcluster", "exact", 200, 1).scaled(
                200
            ),
            "surveillance::knox": measure_r(
                "knox.R", path, "surveillance", "simulate", 40, 1
            ).scaled(40),
        }
        compare("knox from a warm R session, town(2000)", timings)
        packages = ("stcluster", "surveillance")
        timings = {
            f"{name}::knox": measure_r("knox.R", path, name, "poisson", 0, 9) for name in packages
        }
        compare("The same without simulation", timings)


def beside_pointpats() -> None:
    timings = {"knox_test": measure(native, 10_000, 9)}
    if installed("pointpats"):
        fixed = measure(pointpats_knox, 10_000, 0).seconds
        timings["pointpats.Knox"] = measure(pointpats_knox, 10_000, 40).scaled(40, fixed=fixed)
    compare("city(10000)", timings)


def with_avx2_alone(n: int) -> float:
    os.environ["STCLUSTER_CPU"] = "avx2"
    return native(n)


def whole_city() -> None:
    runs = {f"knox_test, {variant()}": partial(measure, native, 225_704)}
    if usable_variants()[:2] == ["avx512", "avx2"]:
        runs["knox_test, avx2"] = partial(measure, with_avx2_alone, 225_704)
    if installed("numba"):
        runs["baseline.py, from 100 replicates"] = partial(measure, scipy_and_numba, 225_704, 100)
    compare("city(225704), the median of five", in_turns(runs, 5))


def r_stream() -> None:
    compare(
        "city(50000)",
        {"knox_test": measure(native, 50_000, 3), "KnoxM_test": measure(tango, 50_000)},
    )


def ten_cities() -> None:
    timings = {
        f"{copies} x city(225704)": measure(native, 225_704, 1, copies) for copies in (1, 10)
    }
    compare("knox_test, on copies side by side", timings)


CASES = [in_r, beside_pointpats, whole_city, r_stream, ten_cities]
