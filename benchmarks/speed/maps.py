"""How large the maps of a large city are, how long they take to write, and how soon one opens."""

import shutil
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from harness import THREADS, best_of, installed
from workloads import city

import stcluster_r as st

EVENTS = 225_704


def opening_seconds(file: Path) -> float:
    """From the request for the file until the map is drawn."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()

        def open_map() -> None:
            page.goto(file.as_uri())
            page.locator("body[data-ready]").wait_for()
            page.screenshot()

        return best_of(1, open_map)


def files() -> None:
    x, y, t = city(EVENTS)
    events = st.Events(x, y, np.datetime64("2024-01-01") + t.astype(int), crs=31983)
    near = {"space": 200, "time": 14, "threads": THREADS}
    knox, local = st.knox_test(events, replicates=19, **near), st.local_knox(events, **near)
    writers = {
        "knox-report.html": partial(st.write_report, knox),
        "knox.html": partial(st.write_result, knox),
        "knox-grid.html": partial(st.write_result, knox, show_events="grid"),
        "local-knox.html": partial(st.write_result, local),
        "knox.kml": partial(st.write_result, knox),
    }
    print(f"\nMaps of city({EVENTS}), at 200 m and 14 days")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for name, write in writers.items():
            file = Path(folder) / name
            seconds = best_of(1, partial(write, file))
            line = f"  {name:<18}{file.stat().st_size / 1e6:7.1f} MB, written in {seconds:.1f} s"
            if name.endswith("html") and "report" not in name and installed("playwright"):
                line += f", opens in {opening_seconds(file):.1f} s"
            print(line, flush=True)


CASES = [files]
