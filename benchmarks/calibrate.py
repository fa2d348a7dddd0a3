"""Measures each test's false-positive rate on data with no effect, and prints a Markdown table.

Each module in calibration/ has TESTS: {(test, data): function of a seed that returns a p-value}.
One whose figures fit no such row has print_tables(trials, data_sets) instead.
"""

import argparse
import importlib
import warnings
from collections.abc import Callable
from pathlib import Path

from trials import Trials, row

LEVEL = 0.05


def rejection_rate(p_value: Callable[[int], float], data_sets: int) -> float:
    """The share of data sets rejected at 5%. An undefined p-value rejects nothing."""
    return sum(p_value(seed) <= LEVEL for seed in range(data_sets)) / data_sets


if __name__ == "__main__":
    topics = sorted(p.stem for p in (Path(__file__).parent / "calibration").glob("[a-z]*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(topics))
    parser.add_argument("--data-sets", type=int, default=400)
    parser.add_argument("--resume", type=Path, metavar="FILE", help="for monitor_rates' trials")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    modules = [importlib.import_module(f"calibration.{topic}") for topic in args.topics or topics]
    if tests := [test for module in modules for test in getattr(module, "TESTS", {}).items()]:
        print("| test | data | rejected at 5% |\n| --- | --- | ---: |")
    for (test, data), p_value in tests:
        row(test, data, f"{rejection_rate(p_value, args.data_sets):.1%}")
    for module in modules:
        if hasattr(module, "print_tables"):
            module.print_tables(Trials(args.resume), args.data_sets)
