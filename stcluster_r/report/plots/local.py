"""The map of the local Knox test."""

import numpy as np

from stcluster_r.interaction.local_result import MOST_MAPPED_LINKS, LocalKnoxResult, mapped_links
from stcluster_r.report.description import INK, NULL, SIGNAL, Mark, Plot
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import data_of


def hot_map(result: LocalKnoxResult) -> Plot:
    events, hot = data_of(result), result.hot
    area = Map.of(events)
    everyone = area.points(events.x, events.y, colour=NULL, label="event", subject=True)
    marks: list[Mark] = [everyone]
    if (nominal := (result.p_value <= result.fdr) & ~hot).any():
        name = f"unadjusted p at\nmost {result.fdr:g} ({nominal.sum():,})"
        marks.append(
            area.points(events.x[nominal], events.y[nominal], size=everyone.size, label=name)
        )
    if hot.any():
        links = np.column_stack([events.x, events.y])[mapped_links(result)]
        name = "link" if result.observed[hot].sum() <= MOST_MAPPED_LINKS else "link of the hottest"
        marks.append(area.lines(links, colour=INK, width=0.5, opacity=0.6, label=name))
    name = f"hot ({hot.sum():,})"
    marks.append(area.points(events.x[hot], events.y[hot], colour=SIGNAL, label=name))
    return area.plot("Local Knox test: hot events and their links", marks)
