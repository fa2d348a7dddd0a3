"""Times stcluster beside each installed peer.

Each module in speed/ is a topic, and each function in its CASES is one comparison.
"""

import argparse
import importlib
from pathlib import Path

if __name__ == "__main__":
    topics = sorted(path.stem for path in (Path(__file__).parent / "speed").glob("[a-z]*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="TOPIC[.CASE]", help=", ".join(topics))
    for name in parser.parse_args().names or topics:
        topic, _, wanted = name.partition(".")
        if topic not in topics:
            parser.error(f"{topic} is not one of {', '.join(topics)}")
        cases = {case.__name__: case for case in importlib.import_module(f"speed.{topic}").CASES}
        if wanted and wanted not in cases:
            parser.error(f"{topic} has the cases {', '.join(cases)}")
        for case in [cases[wanted]] if wanted else cases.values():
            case()
