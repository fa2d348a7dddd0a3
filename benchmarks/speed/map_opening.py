"""The processor time that a browser needs to draw a large map, however busy the machine is."""

import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
from harness import installed
from workloads import city

import stcluster_r as st

EVENTS = 225_704


def processor_seconds(file: Path) -> float:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        context = browser.new_context(offline=True)
        page = context.new_page()
        meter = context.new_cdp_session(page)
        meter.send("Performance.enable", {"timeDomain": "threadTicks"})
        page.goto(file.as_uri())
        page.locator("body[data-ready]").wait_for()
        metrics = meter.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")


def large_city() -> None:
    if not installed("playwright"):
        return
    x, y, t = city(EVENTS)
    events = st.Events(x, y, np.datetime64("2020-01-01") + t.astype(int), crs=31983)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        result = st.knox_test(events, space=200, time=14, replicates=0)
        (file,) = st.write_result(result, Path(folder) / "knox.html")
        print(f"\nA map of city({EVENTS}) opens in {processor_seconds(file):.1f} s of CPU time")


CASES = [large_city]
