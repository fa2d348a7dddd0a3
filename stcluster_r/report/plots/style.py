"""The look that all plots share. The colours are Okabe and Ito's, safe for colour-blind readers."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from stcluster_r.verdicts import format_p

NULL = "#9db8cc"
DATA = "#0072b2"
SIGNAL = "#d55e00"
MUTED = "#8a8a8a"


def label(ax: Axes, title: str, x: str, y: str, *, room: float = 0) -> None:
    """`room` is in points, for a legend under the title."""
    ax.set_title(
        title, loc="left", pad=6 + room, fontsize="medium", fontweight="bold", parse_math=False
    )
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)


def axis_name(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def null_histogram(ax: Axes, null: np.ndarray, observed: float, p_value: float) -> None:
    """The replicates' statistics, with the observed one marked."""
    bins: int | np.ndarray = 30
    if null.dtype.kind in "iu":
        # Whole-number bins, or counts would alias into a comb.
        step = max(1, int(np.ceil((np.ptp(null) + 1) / 40)))
        bins = np.arange(null.min() - 0.5, null.max() + step, step)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.hist(null, bins=bins, color=NULL, label=f"{len(null):,} replicates")  # type: ignore[arg-type]
    shown = f"{observed:,}" if isinstance(observed, int) else f"{observed:,.4g}"
    named = f"observed: {shown} (p = {format_p(p_value)})"
    ax.axvline(observed, ymax=0.82, color=SIGNAL, lw=2, label=named)  # it ends under the legend
    ax.margins(y=0.22)
    right = observed > np.mean(ax.get_xlim())
    ax.legend(loc="upper left" if right else "upper right", framealpha=1, edgecolor="none")
