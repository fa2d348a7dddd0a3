"""Fitting words to the room that they have when Matplotlib draws them. Lengths are in points.

rpkg/R/plot_fitting.R is the twin of this file.
"""

import itertools
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.textpath import text_to_path
from matplotlib.transforms import IdentityTransform

from stcluster_r.plots.colours import ink_on, luminance
from stcluster_r.plots.description import Cells, Points, Text

SMALLEST = 5.0  # journals take no smaller lettering
LINE = 1.2  # the height of a line, in units of its lettering
_SLACK = 1.06  # letters that are fitted to pixels come out wider
_WAYS = {"above": (0, 1), "left": (-1, 0), "right": (1, 0)}
_PALE = 0.8  # the luminance of a cell that shows next to no effect


def width_of(words: str, *, bold: bool = False) -> float:
    """Of the longest line, in lettering of one point."""
    font = FontProperties(size=20, weight="bold" if bold else "normal")
    return max(_line_width(line, font) for line in words.split("\n")) / 20 * _SLACK


@lru_cache(maxsize=4096)
def _line_width(line: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(line, font, ismath=False)[0]


def wrapped(words: str, room: float, *, bold: bool = False) -> str:
    """In lines no wider than `room`, which is in units of the lettering."""
    if width_of(words, bold=bold) <= room:
        return words
    first, *rest = words.split() or [""]
    lines = [first]
    for word in rest:
        if width_of(longer := f"{lines[-1]} {word}", bold=bold) <= room:
            lines[-1] = longer
        else:
            lines.append(word)
    return "\n".join(lines)


def fitted_in_cells(
    widest: float, width: float, height: float, largest: float
) -> tuple[float, int] | None:
    """The size and angle at which words fit a cell and leave room for a dot, if they can."""
    level = min(largest, 0.88 * width / widest, 0.55 * height)
    upright = min(largest, 0.72 * height / widest, width / LINE)
    if level >= SMALLEST and level >= 0.7 * upright:
        return level, 0
    return (upright, 90) if upright >= SMALLEST else None


def beside(at: np.ndarray, sizes: np.ndarray, ways: np.ndarray) -> np.ndarray:
    """The centres of boxes that stand next to their points. All are [box, (x, y)]."""
    return at + ways * (sizes / 2 + 3)


def moved_apart(at: np.ndarray, sizes: np.ndarray, ways: np.ndarray, room: Any) -> np.ndarray:
    """As `beside`, but a box goes to the nearest free place if it would cover an earlier one,
    or another's point, or leave the `room`, which is a width and a height.
    """
    turns = np.exp(1j * np.pi * (0.5 + np.arange(12) / 6))
    steps = np.append(0, np.outer(np.arange(1, 13) * 6, turns))
    centres = beside(at, sizes, ways)
    for box, size in enumerate(sizes):
        tried = centres[box] + np.column_stack([steps.real, steps.imag])
        tried = np.clip(tried, size / 2, room - size / 2)
        taken = np.vstack([centres[:box], at])
        reach = (np.vstack([sizes[:box], np.full_like(at, 2)]) + size) / 2
        covered = (np.abs(tried[:, np.newaxis] - taken) < reach).all(axis=2)
        centres[box] = tried[np.argmin(10 * covered[:, :box].sum(1) + covered[:, box:].any(1))]
    return centres


class _Fitter(Artist):
    """Adjusts other artists at each drawing, since a plot may be zoomed or resized."""

    zorder = 2.5  # over the marks, and before the words

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax, self.lettering = ax, SMALLEST
        self.set_in_layout(False)

    def in_points(self, xy: Any) -> np.ndarray:
        """Data coordinates, as lengths from the plot's bottom left corner."""
        pixels = self.ax.transData.transform(np.reshape(xy, (-1, 2))) - self.ax.bbox.p0
        return pixels * 72 / self.ax.figure.dpi


class CellFitter(_Fitter):
    """Fits the words and dots on a grid to its cells, in an ink that shows on each.

    Where the numbers do not fit, a deficit gets a minus sign, since in grey it looks like an
    excess.
    """

    def __init__(self, ax: Axes, cells: Cells) -> None:
        super().__init__(ax)
        self._cells, self._widest = cells, 0.0
        self._words: list[Annotation] = []
        self._dots: list[tuple[Points, PathCollection]] = []
        pale = [luminance(colour) > _PALE for colour in cells.colours]
        low = np.less_equal(cells.breaks[1:], -np.inf if cells.centre is None else cells.centre)
        row, column = np.nonzero(np.r_[False, low & ~np.array(pale), False][self._classes])
        x, y = (np.convolve(borders, [0.5, 0.5], "valid") for borders in (cells.x, cells.y))
        self._signs = Line2D(x[column], y[row], ls="", marker="_", color="black", mew=0.7)

    @property
    def _classes(self) -> np.ndarray:
        return np.digitize(self._cells.values, self._cells.breaks)

    def _inks(self, x: Any, y: Any) -> list[str]:
        cells = self._cells
        inks = [*map(ink_on, ["#ffffff", *cells.colours, "#ffffff"])]
        row, column = np.digitize(y, cells.y[1:-1]), np.digitize(x, cells.x[1:-1])
        return [inks[number] for number in self._classes[row, column]]

    def add_words(self, mark: Text, words: list[Annotation]) -> None:
        self._words += words
        # Digits are all of one width, so few of the numbers need measuring.
        forms = {text.translate(str.maketrans("123456789", "0" * 9)) for text in mark.text}
        self._widest = max([self._widest, *map(width_of, forms)])
        for each, ink in zip(words, self._inks(mark.x, mark.y), strict=True):
            each.set_color(ink)

    def add_dots(self, mark: Points, dots: PathCollection) -> None:
        self._dots.append((mark, dots))
        dots.set_zorder(self.zorder + 0.1)
        if inks := self._inks(mark.x, mark.y):
            dots.set(edgecolor=inks, facecolor="none" if mark.hollow else inks)

    def draw(self, renderer: Any) -> None:
        cell = np.array([np.diff(self._cells.x).min(), np.diff(self._cells.y).min()])
        scale = np.diff(self.in_points([(0, 0), (1, 1)]), axis=0)[0]
        width, height = np.abs(cell * scale)
        fit = fitted_in_cells(self._widest, width, height, self.lettering) if self._words else None
        dot, corner = 0.55 * min(width, height), np.zeros(2)
        if fit:
            size, angle = fit
            tall = size * (self._widest if angle else 0.8)
            dot = min(5, 0.5 * width, 0.3 * height, height - tall - 2.5)
            corner = np.array([width, height]) / 2 - dot / 2 - min(2.5, 0.08 * min(width, height))
            drop = max(0, tall / 2 + 0.7 - (corner[1] - dot / 2))
            for words in self._words:
                words.set(fontsize=size, rotation=angle, position=(0, -drop))
        for words in self._words:
            words.set_visible(bool(fit))
        for mark, dots in self._dots:
            across = min(mark.size, dot)
            dots.set_offsets(np.column_stack([mark.x, mark.y]) + corner / scale)
            dots.set(sizes=[across**2], linewidth=across / 6 * mark.hollow)
        if not fit:
            signs = self._signs
            signs.set_markersize(min(5, 0.5 * width))
            signs.set(figure=self.ax.figure, transform=self.ax.transData, clip_box=self.ax.bbox)
            signs.draw(renderer)


class LabelFitter(_Fitter):
    """Keeps labels off each other and within the plot. A line leads to one that had to move."""

    def __init__(self, ax: Axes) -> None:
        super().__init__(ax)
        self.labels: list[tuple[Text, Annotation]] = []

    def _sizes(self, lettering: float) -> tuple[list[float], np.ndarray]:
        letters = [lettering * (1.15 if mark.bold else 1) for mark, _ in self.labels]
        boxes = [(width_of(own.get_text(), bold=mark.bold), LINE) for mark, own in self.labels]
        return letters, np.array(boxes) * np.array(letters)[:, np.newaxis] + (2, 0)

    def draw(self, renderer: Any) -> None:
        at = self.in_points([own.xy for _, own in self.labels])
        ways = np.array([_WAYS[mark.side] for mark, _ in self.labels])
        pixels = self.ax.figure.dpi / 72
        # Small print shrinks before it moves.
        least = self.lettering if self.labels[0][0].bold else min(self.lettering, SMALLEST)
        for lettering in np.linspace(self.lettering, least, 4):
            letters, sizes = self._sizes(lettering)
            usual = beside(at, sizes, ways)
            pairs = itertools.combinations(zip(usual, sizes, strict=True), 2)
            if not any((abs(a - b) < (one + other) / 2).all() for (a, one), (b, other) in pairs):
                break
        room = np.divide(self.ax.bbox.size, pixels)
        shown = ((at >= 0) & (at <= room)).all(axis=1)
        centres = usual.copy()
        centres[shown] = moved_apart(at[shown], sizes[shown], ways[shown], room)
        for row, (mark, own) in enumerate(self.labels):
            own.set(fontsize=letters[row], position=centres[row] - at[row])
            if np.hypot(*(centres[row] - usual[row])) > 4:
                half = sizes[row] / 2
                end = np.clip(at[row], centres[row] - half, centres[row] + half)
                x, y = (np.array([at[row], end]) * pixels + self.ax.bbox.p0).T
                leader = Line2D(x, y, color=mark.colour, lw=0.6, transform=IdentityTransform())
                leader.set_figure(self.ax.figure)
                leader.draw(renderer)


class DotFitter(_Fitter):
    """On a small map, dots of the usual size would merge."""

    zorder = 0

    def __init__(self, ax: Axes, dots: list[PathCollection]) -> None:
        super().__init__(ax)
        self._dots, self._shrink = dots, 1.0

    def draw(self, renderer: Any) -> None:
        shrink = np.clip(min(self.ax.bbox.size) * 72 / self.ax.figure.dpi / 280, 0.5, 1)
        for dots in self._dots:
            dots.set_sizes(dots.get_sizes() * (shrink / self._shrink) ** 2)
        self._shrink = shrink
