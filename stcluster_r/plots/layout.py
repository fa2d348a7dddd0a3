"""Sharing a panel of a Matplotlib figure among a plot, its lettering and its legend.

Lengths are in points. rpkg/R/plot_layout.R is the twin of this file.
"""

import math
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox, ScaledTranslation

from stcluster_r.plots.description import Axis, Plot, Rule, numbers
from stcluster_r.plots.fitting import LINE, SMALLEST, width_of, wrapped
from stcluster_r.plots.ticks import widest_label

_NARROW = 360  # a panel for one column of a journal is narrower than this
_TICK, _PAD = 7, 4  # from an axis to its ticks' labels; and between lines of different kinds
# Of a legend, in units of its lettering.
_KEY = {"handlelength": 1.6, "handletextpad": 0.5, "columnspacing": 1.0, "labelspacing": 0.35}
_KEY |= {"borderpad": 0.3, "borderaxespad": 0.4}


@dataclass(frozen=True)
class _Names:
    """How the names along an axis are written."""

    words: list[str]
    size: float
    depth: float  # away from the axis
    step: int = 1
    angle: int = 0


@dataclass(frozen=True)
class _LegendBox:
    place: str  # "beside", "below", or a top corner: "left" or "right"
    size: float
    columns: int
    width: float
    height: float


class Layout:
    """Lays a plot out for the size of its panel. Doing so again keeps the user's own changes."""

    def __init__(self, plot: Plot, ax: Axes, keys: list[Artist], fitters: list[Any]) -> None:
        self._plot, self._keys, self._fitters = plot, keys, fitters
        self._ax: Any = ax
        self._ylim, self._box = ax.get_ylim(), ax.get_position(original=True).frozen()
        self._size = (0.0, 0.0)
        self._left_as = self._state()

    def _state(self) -> dict[str, Any]:
        ax = self._ax
        return {
            "title": ax.get_title("left"),
            "legend": ax.get_legend(),
            "ylim": ax.get_ylim(),
            **{f"{own.axis_name} label": own.get_label_text() for own in (ax.xaxis, ax.yaxis)},
            **{f"{own.axis_name} ticks": own.get_major_formatter() for own in (ax.xaxis, ax.yaxis)},
        }

    def fit(self) -> None:
        plot, ax, panel = self._plot, self._ax, self._panel()
        width, height = np.array(panel.size) * ax.figure.bbox.size * 72 / ax.figure.dpi
        if np.allclose((width, height), self._size):
            return
        self._size = width, height
        ours = {name for name, now in self._state().items() if now == self._left_as[name]}
        size = min(matplotlib.rcParams["font.size"], max(7.5, min(width, 1.5 * height) / 33))
        small = max(size / 1.2, min(size, 6.5))
        for fitter in self._fitters:
            fitter.lettering = small

        # Each margin depends a little on the others, so they are worked out twice.
        inner = np.array([0.7 * width, 0.7 * height])
        for _ in range(2):
            down = self._names(plot.y, ax.yaxis, inner[1], size)
            y_label = wrapped(plot.y.label, (inner[1] + 2 * size) / size)
            left = _PAD + _height(y_label, size) + down.depth + _TICK
            title = wrapped(plot.title, (width - left - _PAD) / size, bold=True)
            across = self._names(plot.x, ax.xaxis, inner[0], size)
            x_label = wrapped(plot.x.label, (inner[0] + 2 * size) / size)
            top = _height(title, size) + 6
            bottom = _PAD + _height(x_label, size) + across.depth + _TICK
            free = np.array([width - left - _PAD, height - top - bottom])
            box = self._legend_box(free, small, bottom) if self._keys else None
            right = box.width if box and box.place == "beside" else size
            under = box.height if box and box.place == "below" else 0
            inner = np.maximum(free - (right, under), 20)

        if "title" in ours:
            ax.set_title(title, loc="left", fontsize=size, fontweight="bold", parse_math=False)
        for axis, drawn, label, names in (
            (plot.x, ax.xaxis, x_label, across),
            (plot.y, ax.yaxis, y_label, down),
        ):
            if f"{drawn.axis_name} label" in ours:
                drawn.set_label_text(label, fontsize=size, parse_math=False)
            if f"{drawn.axis_name} ticks" in ours:
                _write_ticks(axis, drawn, names)
        if box and "legend" in ours:
            self._add_legend(box, left, bottom)
            if "ylim" in ours and not plot.ground and plot.y.high is None:
                low, high = self._ylim
                share = box.height / inner[1] * (box.place in ("left", "right"))
                ax.set_ylim(low, low + (high - low) / (1 - share))
        self._keep_within(panel, np.array([[left, bottom + under], [-right - _PAD, -top]]))
        self._left_as |= {name: now for name, now in self._state().items() if name in ours}

    def _panel(self) -> Bbox:
        """The part of the figure that is this plot's, in shares of the figure."""
        ax, spec = self._ax, self._ax.get_subplotspec()
        if len(ax.figure.axes) == 1:
            return Bbox.unit()
        if spec is None or ax.get_axes_locator():
            around = np.array([[-55, -40], [8, 25]]) * ax.figure.dpi / 72 / ax.figure.bbox.size
            return Bbox(np.clip(self._box.get_points() + around, 0, 1))
        grid = spec.get_gridspec()
        bottoms, tops, lefts, rights = grid.get_grid_positions(ax.figure)
        # Most of a gap is for the labels of the plot to its right, or above it.
        x = np.r_[lefts[0], rights[:-1], rights[-1]]
        y = np.r_[tops[0], 0.35 * bottoms[:-1] + 0.65 * tops[1:], bottoms[-1]]
        if spec.get_topmost_subplotspec() is spec:
            x[[0, -1]], y[[0, -1]] = (0, 1), (1, 0)
            if ax.figure.figure.get_layout_engine():
                x = np.cumsum([0, *grid.get_width_ratios()]) / sum(grid.get_width_ratios())
                y = 1 - np.cumsum([0, *grid.get_height_ratios()]) / sum(grid.get_height_ratios())
        rows, columns = spec.rowspan, spec.colspan
        return Bbox([[x[columns.start], y[rows.stop]], [x[columns.stop], y[rows.start]]])

    def _keep_within(self, panel: Bbox, margins: np.ndarray) -> None:
        """On a figure that does not lay itself out, the words would run off the edge."""
        ax = self._ax
        if ax.figure.figure.get_layout_engine() and ax.get_subplotspec():
            return
        low, high = panel.get_points() + margins * ax.figure.dpi / 72 / ax.figure.bbox.size
        low, high = np.maximum(low, self._box.p0), np.minimum(high, self._box.p1)
        if (high - low > np.divide(self._box.size, 5)).all():
            ax.set_position(Bbox([low, high]))
            ax.set_in_layout(True)  # so that tight_layout() can still take over

    def _names(self, axis: Axis, drawn: Any, length: float, size: float) -> _Names:
        """Names shrink, and along x turn upright, before any is left out."""
        is_x = drawn.axis_name == "x"
        if not axis.names:
            if is_x or (self._plot.ground and self._size[0] < _NARROW):
                return _Names([], size, LINE * size, angle=0 if is_x else 90)
            return _Names([], size, size * widest_label(drawn, drawn.get_majorticklocs()))
        words, pitch = list(axis.names), length / abs(np.ptp(drawn.get_view_interval()))
        widest = max(map(width_of, words))
        if is_x and (level := min(size, pitch / (widest + 0.5))) >= max(0.75 * size, SMALLEST):
            return _Names(words, level, LINE * level)
        step = math.ceil(SMALLEST * LINE / pitch)
        most = 0.4 * self._size[is_x]
        size = min(size, step * pitch / LINE, max(most / (widest or 1), 0.8 * size))
        if widest * size > most:
            broken = [wrapped(name, most / size) for name in words]
            lines = max(name.count("\n") for name in broken) + 1
            if (fitting := step * pitch / LINE / lines) >= SMALLEST:
                words, size, widest = broken, min(size, fitting), max(map(width_of, broken))
            else:
                size = max(most / widest, SMALLEST)
        return _Names(words, size, widest * size, step, 90 * is_x)

    def _legend_box(self, free: np.ndarray, largest: float, bottom: float) -> _LegendBox:
        """In a corner if it fits there. Otherwise, where it leaves the plot the most room."""
        plot = self._plot
        box = self._measured(plot.legend, largest, 1)
        if plot.legend != "beside" and self._fits_corner(box, free):
            return box

        def share_left(box: _LegendBox) -> float:
            is_beside = box.place == "beside"
            rest = free - ((box.width, 0) if is_beside else (0, box.height))
            fits = box.height <= free[1] + bottom if is_beside else box.width <= self._size[0]
            share = rest.min() / free.min() if plot.ground else (rest / free).prod()
            return share + 0.12 * is_beside - (not fits)

        for size in np.linspace(largest, min(largest, SMALLEST), 5):
            boxes = [self._measured("beside", size, 1)]
            boxes += [self._measured("below", size, n + 1) for n in range(min(len(self._keys), 6))]
            if share_left(box := max(boxes, key=share_left)) > 0.66:
                break
        return box

    def _fits_corner(self, box: _LegendBox, free: np.ndarray) -> bool:
        """It gets room over the marks, but an upright rule runs through that too."""
        low, high = self._ax.get_xlim()
        rules = [m for m in self._plot.marks if isinstance(m, Rule) and m.axis == "x"]
        along = np.array([(numbers(rule.at)[0] - low) / (high - low) for rule in rules])
        clear = np.min(along if box.place == "left" else 1 - along, initial=1)
        return bool(box.width < (clear - 0.04) * free[0] and box.height < 0.35 * free[1])

    def _measured(self, place: str, size: float, columns: int) -> _LegendBox:
        labels, title = [str(key.get_label()) for key in self._keys], self._plot.legend_title
        key = _KEY["handlelength"] + _KEY["handletextpad"] + _KEY["columnspacing"]
        widths = np.array_split([width_of(label) + key for label in labels], columns)
        lines = np.array_split([label.count("\n") + 1 for label in labels], columns)
        width = max(sum(own.max() for own in widths), width_of(title) + 1) + 0.4
        height = max((LINE * own + _KEY["labelspacing"]).sum() for own in lines) + 1
        return _LegendBox(place, size, columns, width * size, height * size + _height(title, size))

    def _add_legend(self, box: _LegendBox, left: float, bottom: float) -> None:
        ax = self._ax
        place: dict[str, Any] = {"loc": "upper left", "frameon": False, "bbox_to_anchor": (1, 1)}
        if box.place == "below":
            x, y = min(0, self._size[0] - box.width - left) / 72, (_PAD - bottom) / 72
            under = ax.transAxes + ScaledTranslation(x, y, ax.figure.dpi_scale_trans)
            place |= {"bbox_to_anchor": (0, 0), "bbox_transform": under}
        elif box.place != "beside":
            place = {"loc": f"upper {box.place}", "framealpha": 0.9, "edgecolor": "none"}
        legend = ax.legend(
            handles=self._keys,
            title=self._plot.legend_title or None,
            ncols=box.columns,
            fontsize=box.size,
            title_fontsize=box.size,
            alignment="left",
            **place | _KEY,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def _height(words: str, size: float) -> float:
    return (words.count("\n") + 1) * LINE * size + _PAD if words else 0


def _write_ticks(axis: Axis, drawn: Any, names: _Names) -> None:
    drawn.set_tick_params(labelsize=names.size, labelrotation=names.angle)
    drawn.get_offset_text().set_fontsize(names.size)
    if axis.names:
        at = range(0, len(names.words), names.step)
        drawn.set_ticks(at, names.words[:: names.step], parse_math=False)
    elif drawn.axis_name == "y":
        for label in drawn.get_ticklabels():
            label.set_verticalalignment("center" if names.angle else "center_baseline")


class RefittingEngine(ConstrainedLayoutEngine):
    """For a figure of our own, which the user may resize before saving it."""

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self._layout = layout

    def execute(self, fig: Figure) -> Any:
        self._layout.fit()
        return super().execute(fig)
