"""What degrees and a CSV file add to the Knox test of a large city."""

import tempfile
import time
from pathlib import Path

import numpy as np
from harness import THREADS, best_of, compare, measure, write_events
from workloads import city

import stcluster_r

EVENTS = 225_704


def in_degrees(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    import pyproj

    return pyproj.Transformer.from_crs(31983, 4326, always_xy=True).transform(x, y)


def _knox(events: "stcluster_r.Events") -> object:
    return stcluster_r.knox_test(events, space=1000, time=14, seed=1, threads=THREADS)


def knox_seconds(geographic: bool) -> float:
    x, y, t = city(EVENTS)
    places, crs = (in_degrees(x, y), "EPSG:4326") if geographic else ((x, y), None)
    return best_of(2, lambda: _knox(stcluster_r.Events(*places, t, crs=crs)))


def reading_seconds(path: str) -> float:
    """A first call, with the imports that it needs."""
    started = time.perf_counter()
    stcluster_r.read_events(path, quiet=True)
    return time.perf_counter() - started


def degrees() -> None:
    timings = {"planar": measure(knox_seconds, False), "degrees": measure(knox_seconds, True)}
    compare(f"Knox test of city({EVENTS}), 1 km and 14 days, 999 replicates", timings)


def files() -> None:
    x, y, t = city(EVENTS)
    days = (np.datetime64("2024-01-01") + t.astype(int)).tolist()
    rows = list(zip(*in_degrees(x, y), days, strict=True))
    texts = {
        "read degrees and ISO dates": ["lon,lat,date", *(f"{a},{b},{d}" for a, b, d in rows)],
        "read decimal commas, day first": [
            "Longitude;Latitude;Data",
            *(f"{a:.6f};{b:.6f};{d:%d/%m/%Y}".replace(".", ",") for a, b, d in rows),
        ],
    }
    timings = {"Knox test, planar": measure(knox_seconds, False)}
    with tempfile.TemporaryDirectory() as folder:
        path = write_events(Path(folder) / "city.csv", (x, y, t))
        timings["read x, y, t"] = measure(reading_seconds, str(path))
        for name, lines in texts.items():
            path.write_text("\n".join(lines))
            timings[name] = measure(reading_seconds, str(path))
    compare(f"Reading city({EVENTS}) from CSV, against testing it", timings)


CASES = [degrees, files]
