"""The map of the local Knox test."""

import numpy as np
from matplotlib.axes import Axes

from stcluster_r.interaction.close_pairs import pair_layer
from stcluster_r.interaction.local import MOST_MAPPED_LINKS, LocalKnoxResult
from stcluster_r.report.plots import style
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import data_of


def hot_map(result: LocalKnoxResult, ax: Axes) -> None:
    events, hot = data_of(result), result.hot
    view = Map(ax, events.x, events.y, events.crs, "Local Knox test: hot events and their links")
    view.points(events.x, events.y, color=style.NULL, label="event")
    nominal = (result.p_value <= result.fdr) & ~hot
    if nominal.any():
        name = f"unadjusted p ≤ {result.fdr:g} ({nominal.sum():,})"
        size = float(np.clip(400 / len(events) ** 0.5, 0.6, 22))
        view.points(events.x[nominal], events.y[nominal], s=size, label=name)

    if hot.any():
        rows = result._map_links()
        whole = result.observed[hot].sum() <= MOST_MAPPED_LINKS
        name = "link" if whole else "link of the hottest"
        links = pair_layer(events, rows, {})
        view.layer(links, "#444444", linewidths=0.5, alpha=0.6, label=name)
    name = f"hot ({hot.sum():,})"
    view.points(events.x[hot], events.y[hot], color=style.SIGNAL, zorder=3, label=name)
    view.legend()
