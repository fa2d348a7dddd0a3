"""Plots of a monitor: its control chart, and the map or surface at an event."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from stcluster_r.errors import InputError
from stcluster_r.prospective import views
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.report.plots import style
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import Layer, data_of


def chart(result: MonitorResult, ax: Axes) -> None:
    view = views.chart(result)
    size = len(view.statistic)
    event = np.arange(1, size + 1)
    if view.baseline:
        ax.axvspan(0, view.baseline, color=style.NULL, alpha=0.25, lw=0, label="baseline")
    ax.plot(event, view.statistic, color=style.DATA, lw=1.2, rasterized=size > 20_000)
    ax.plot(event, view.threshold, "--", color=style.SIGNAL, lw=1.2, label="threshold")
    if len(view.alarms):
        heights = view.statistic[view.alarms - 1]
        ax.plot(view.alarms, heights, "o", color=style.SIGNAL, ms=5, label="alarm")
    if 1 < view.first_new <= size:
        ax.axvline(view.first_new - 0.5, color=style.MUTED, ls=":", label="new events from here")
    ax.set_xlim(0, 1.02 * max(size, view.baseline, 1))
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    period = f" ({result._when(0)} to {result._when(size - 1)})" if size else ""
    style.label(ax, view.title, f"Event{period}", view.label)
    ax.margins(y=0.1)
    ax.legend(loc="upper left", framealpha=0.9, edgecolor="none")


def at_alarm(result: MonitorResult, ax: Axes) -> None:
    _draw(views.scene(result, now=False), data_of(result).crs, ax)


def now(result: MonitorResult, ax: Axes) -> None:
    _draw(views.scene(result, now=True), data_of(result).crs, ax)


def _draw(scene: views.Scene | None, crs: str | None, ax: Axes) -> None:
    if scene is None:
        raise InputError("The monitor has no events to map yet.")
    area = Map(ax, scene.x, scene.y, crs, scene.title)
    if scene.heights is not None and scene.heights.any():
        shift = area.east(scene.x[0]) - scene.x[0]
        levels = np.array(MaxNLocator(8).tick_values(0, scene.heights.max()))
        levels[0] = levels[1] / 4  # flat ground stays white
        surface = ax.contourf(
            scene.grid_x + shift, scene.grid_y, scene.heights, levels, cmap="YlGn", alpha=0.6
        )
        ax.figure.colorbar(surface, ax=ax, label="Height of the surface", ticks=levels[1:])
    split = scene.first_recent - 1
    if split:
        area.points(scene.x[:split], scene.y[:split], color=style.NULL, label="earlier events")
    area.points(scene.x[split:], scene.y[split:], label="recent events")
    if scene.outlines:
        rows = scene.members - 1
        area.points(scene.x[rows], scene.y[rows], color=style.SIGNAL, alpha=1, label="in a cluster")
        area.layer(Layer("polygon", scene.outlines, {}, crs))
    area.legend()
