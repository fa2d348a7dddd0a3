"""Drawing a mirror's result."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def drawn(name: str, ax: "Axes | None", *arguments: Any) -> "Axes":
    """Draw what a function of report.plots.mirrors describes.

    It is found by name, since mirrors and plots share a layer and may not import each other.
    """
    describe = getattr(importlib.import_module("stcluster_r.report.plots.mirrors"), name)
    return importlib.import_module("stcluster_r.report.plotting").drawn(describe(*arguments), ax)
