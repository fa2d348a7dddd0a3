"""Plots of the chains of close events."""

import numpy as np

from stcluster_r.interaction.chain_result import ChainsResult
from stcluster_r.report.description import DATA, INK, MUTED, NULL, SIGNAL, Axis, Bars, Mark, Plot
from stcluster_r.report.plots.charts import notice
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import data_of, parts_of

_MOST_LINKS = 5_000  # more would hide the events
_MOST_BARS = 40
# In the order of drawing. Originators lie on top, since their repeats often share their address.
ROLES = (
    ("simultaneous", "linked at one time", MUTED, 1.0),
    ("repeat", "repeat", DATA, 1.25),
    ("both", "both", "#009e73", 1.0),
    ("originator", "originator", SIGNAL, 0.9),
)


def role_map(result: ChainsResult) -> Plot:
    events = data_of(result)
    area, alone = Map.of(events), result.chain_size == 1
    size = area.points(events.x, events.y).size
    name = f"isolated ({alone.sum():,})"
    marks: list[Mark] = [
        area.points(events.x[alone], events.y[alone], colour=NULL, size=size, label=name)
    ]
    if 0 < result.repeat.sum() <= _MOST_LINKS:
        links = parts_of(result).layers()["links"].coordinates
        marks.append(area.lines(links, colour=INK, width=0.6, label="link to a repeat"))
    for role, words, colour, scale in ROLES:
        if (chosen := result.role == role).any():
            look = {"colour": colour, "size": size * scale, "subject": role == "originator"}
            name = f"{words} ({chosen.sum():,})"
            marks.append(area.points(events.x[chosen], events.y[chosen], label=name, **look))
    return area.plot("Chains: originators and their repeats", marks)


def sizes(result: ChainsResult) -> Plot:
    title, counts = "Chains by size", np.bincount(result.chain)
    if not len(counts := counts[counts > 1]):
        return notice(title, "No two events are linked")
    step = -(-(counts.max() - 1) // _MOST_BARS)
    edges = np.arange(1.5, counts.max() + step, step)
    bars = Bars(edges[:-1], edges[1:], 0, np.histogram(counts, edges)[0], subject=True)
    x, y = Axis("Events in the chain", scale="whole"), Axis("Chains", scale="whole", low=0)
    return Plot(title, x, y, [bars])
