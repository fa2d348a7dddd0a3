"""From a result and the arguments of its plot() to a description, and on to Matplotlib."""

import pkgutil
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.report.description import Plot
from stcluster_r.result import Result, parts_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def described(result: Result, kind: str | None = None) -> Plot:
    """One of the result's plots, by default the first. An InputError says why there is none."""
    plots = parts_of(result).plots
    path = plots[checks.choice("kind", kind or next(iter(plots)), list(plots))]
    describe = pkgutil.resolve_name(f"stcluster_r.report.plots.{path.replace('.', ':')}")
    with np.errstate(all="ignore"):  # an undefined value is simply not drawn
        return describe(result)


def overlaid(plot: Plot, result: Any, regions: Any, boundaries: Any) -> Plot:
    if regions is None and boundaries is None:
        return plot
    from stcluster_r.report import overlays  # it imports shapely

    if regions is not None:
        plot = overlays.with_regions(plot, regions, result.places["id"].tolist())
    return plot if boundaries is None else overlays.with_boundaries(plot, boundaries)


def plot_result(
    result: Result,
    kind: str | None,
    ax: "Axes | None",
    *,
    boundaries: Any = None,
    cluster: int | None = None,
    regions: Any = None,
) -> "Axes":
    if kind is None and boundaries is not None and "map" in parts_of(result).plots:
        kind = "map"
    plot = described(result, kind)
    if cluster and plot.by_cluster:
        plot = plot.by_cluster[cluster - 1]
    return drawn(overlaid(plot, result, regions, boundaries), ax)


def drawn(plot: Plot, ax: "Axes | None") -> "Axes":
    """Draw on `ax`, or on a new figure."""
    from stcluster_r.report.drawing import draw

    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(8, 6) if plot.ground else (7, 4.5), layout="constrained")
    draw(plot, ax)
    return ax
