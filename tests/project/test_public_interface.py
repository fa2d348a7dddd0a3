"""Pins what programs may rely on. After a deliberate addition, run this file to record it.

A line may only ever gain optional arguments or fields: none may go, or change its meaning.
"""

import dataclasses
import importlib
import inspect
import subprocess
from pathlib import Path

import pytest

from stcluster_r.cli.main import build_parser
from stcluster_r.daily.result import AnalysisReport, Signal
from stcluster_r.prospective.crossings import Alarm, AlarmCluster
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.scan.result import clusters

PINNED = Path(__file__).with_name("public_interface")
MODULES = ["", ".compat", ".datasets", ".fpga", ".simulate"]
# What results hold, or monitors return.
PARTS = [clusters.Cluster, clusters.FrontCluster, MonitorResult, Alarm, AlarmCluster]
PARTS += [Signal, AnalysisReport]
PINNED_AS = {AlarmCluster: "Cluster"}  # results hold these classes, but nobody imports them by name
R_LISTING = """
for (name in sort(getNamespaceExports("stcluster"), method = "radix")) {
  shown <- deparse(args(getExportedValue("stcluster", name)), width.cutoff = 500)
  cat(name, sub("function ", "", trimws(shown[1])), "\\n", sep = "")
}
methods <- getNamespaceInfo("stcluster", "S3methods")
methods <- methods[methods[, 1] != "as_python_call", ]
writeLines(sort(paste(methods[, 1], methods[, 2], sep = "."), method = "radix"))
"""


def signature(function):
    full = inspect.signature(function)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in full.parameters.values()]
    return full.replace(parameters=bare, return_annotation=full.empty)


def members(cls):
    fields = (
        [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    for name in sorted({*fields, *dir(cls)} - set(dir(Warning))):
        if not name.startswith("_"):
            value = getattr(cls, name, None)
            yield f"  .{name}{signature(value) if inspect.isroutine(value) else ''}"


def python_interface():
    for suffix in MODULES:
        module = importlib.import_module(f"stcluster_r{suffix}")
        for name in sorted(module.__all__):
            value = getattr(module, name)
            plain = inspect.ismodule(value) or (
                inspect.isclass(value) and issubclass(value, Exception)
            )
            yield f"{module.__name__}.{name}{'' if plain else signature(value)}"
            described = (
                value if inspect.isclass(value) else inspect.get_annotations(value).get("return")
            )
            if not plain and getattr(described, "__module__", "").startswith("stcluster_r"):
                yield from members(described)
    for part in PARTS:
        yield f"part {part.__module__.split('.')[1]}.{PINNED_AS.get(part, part.__name__)}"
        yield from members(part)


def command_interface(parser=None):
    parser = parser or build_parser()
    actions = [action for action in parser._actions if not isinstance(action.choices, dict)]
    words = ("/".join(action.option_strings) or action.dest.upper() for action in actions)
    yield f"{parser.prog} {' '.join(words)}"
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for subparser in action.choices.values():
                yield from command_interface(subparser)


def r_interface():
    return subprocess.check_output(["Rscript", "-e", R_LISTING], text=True).splitlines()


LISTINGS = {"python": python_interface, "command": command_interface, "r": r_interface}


@pytest.mark.parametrize(
    "name", ["python", "command", pytest.param("r", marks=pytest.mark.needs("R:stcluster"))]
)
def test_the_public_interface_is_the_pinned_one(name):
    assert list(LISTINGS[name]()) == (PINNED / f"{name}.txt").read_text().splitlines()


if __name__ == "__main__":
    for name, listing in LISTINGS.items():
        (PINNED / f"{name}.txt").write_text("".join(f"{line}\n" for line in listing()))
