"""The Pareto fronts of the multi-objective scan."""

from itertools import cycle

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from stcluster_r.report.plots import style
from stcluster_r.scan.front_result import FrontResult
from stcluster_r.scan.fronts import SELECTED_PER_MILLE

_MOST_NULL_POINTS = 20_000


def fronts(result: FrontResult, ax: Axes) -> None:
    x, y = (result.null_fronts[name][:_MOST_NULL_POINTS] for name in ("llr", "occupation"))
    ax.scatter(x, y, s=3, color=style.NULL, alpha=0.4, lw=0, rasterized=True)
    ax.scatter([], [], s=12, color=style.NULL, label="null fronts")

    isolines = result.isolines
    for p, line in zip(np.unique(isolines["strip_p_value"])[::-1], cycle(("-", "--", ":"))):
        ratios, middles = (
            isolines[n][isolines["strip_p_value"] == p] for n in ("llr", "occupation")
        )
        ax.plot(ratios, middles, line, color="#444444", lw=1, label=f"strip p = {p:g}")

    for turn, per_mille in enumerate(SELECTED_PER_MILLE):
        points = [
            (z.llr, z.occupation) for z in result.set_fronts if z.selected == per_mille / 1000
        ]
        if points:
            colour = colormaps["viridis_r"](0.1 + 0.9 * turn / len(SELECTED_PER_MILLE))
            label = f"top {per_mille / 10:g}%"
            ax.plot(*np.transpose(points), ".-", color=colour, ms=4, lw=0.7, label=label)

    if result.clusters:
        x, y = np.transpose([(zone.llr, zone.occupation) for zone in result.clusters])
        ax.scatter(x, y, 34, "none", edgecolors=style.SIGNAL, zorder=3, label="overall front")
        number = result._focus or 1
        ax.annotate(
            f"zone {number}",
            (x[number - 1], y[number - 1]),
            xytext=(14, 14),
            textcoords="offset points",
            color=style.SIGNAL,
            fontweight="bold",
            arrowprops={"arrowstyle": "-", "color": style.SIGNAL},
        )
    ax.margins(x=0.12)
    ax.set(xlim=(0, None), ylim=(0, 1.12))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    title = "Pareto fronts, against chance"
    style.label(ax, title, "Log likelihood ratio", "Circular occupation")
