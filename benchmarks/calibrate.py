"""Measures each test's false-positive rate on data with no effect, and prints a Markdown table.

Each module in calibration/ has TESTS: {(test, data): function of a seed that returns a p-value}.
"""

import argparse
import importlib
import warnings
from collections.abc import Callable
from pathlib import Path

LEVEL = 0.05


def rejection_rate(p_value: Callable[[int], float], data_sets: int) -> float:
    """The share of data sets rejected at 5%. An undefined p-value rejects nothing."""
    return sum(p_value(seed) <= LEVEL for seed in range(data_sets)) / data_sets


if __name__ == "__main__":
    topics = sorted(p.stem for p in (Path(__file__).parent / "calibration").glob("[a-z]*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(topics))
    parser.add_argument("--data-sets", type=int, default=400)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| test | data | rejected at 5% |\n| --- | --- | ---: |")
    for topic in args.topics or topics:
        for (test, data), p_value in importlib.import_module(f"calibration.{topic}").TESTS.items():
            print(
                f"| {test} | {data} | {rejection_rate(p_value, args.data_sets):.1%} |", flush=True
            )
