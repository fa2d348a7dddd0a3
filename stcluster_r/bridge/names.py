"""The names by which R calls Python.

A result saved from R holds the calls that remake it, so a name here, and each argument that it was
released with, is a stored format: it must work in every later release. When a function moves,
change its path below. Never rename or remove a key.
"""

import pkgutil
from typing import Any

import stcluster_r
from stcluster_r.errors import InputError

# Internal functions and constants. Public ones go by their own names, such as "compat.knox".
PATHS = {
    "build.describe": "info:describe_build",
    "counts.for_scan": "io.scan_input:read_for_scan",
    "counts.read": "io.counts:read_counts",
    "counts.restore": "io.counts:noted_frame",
    "counts.with_notes": "io.counts:table_and_notes",
    "daily.stored": "daily.result:stored_result",
    "data.check": "io.check:stored_check",
    "events.restore": "data.events:restored_events",
    "group.result": "groupwise:group_result",
    "hawkes.forecast": "hawkes.fit_result:HawkesFit.forecast",
    "hawkes.simulate": "bridge.hawkes:simulated",
    "map.frame": "report.maps.page:framed",
    "labels.from_file": "io.labels:labels_from_file",
    "labels.from_shapes": "io.labels:labels_from_shapes",
    "labels.headings": "io.labels:headings",
    "labels.sources": "io.labels:label_sources",
    "network.read": "interaction.network.lines:network_for_r",
    "network.restore": "interaction.network.lines:restored_network",
    "population.read": "io.labels:read_population",
    "plot.near_repeat": "bridge.plots:stored_near_repeat_plot",
    "result.layer": "bridge.layers:stored_layer",
    "result.with_inputs": "result:with_inputs",
    "space.from_crs": "data.space:Space.from_crs",
    "table.read": "io.table:read_table",
    "table.with_points": "io.formats.sources:with_points",
    "table.with_shapes": "io.formats.sources:with_shapes",
    "window.read": "io.polygons:stored_window",
    "monitor.describe": "bridge.monitors:describe",
    "monitor.reading": "bridge.monitors:reading",
    "monitor.remake": "bridge.monitors:remake",
    "monitor.restore": "io.write.monitor_state:from_bytes",
    "monitor.result": "bridge.monitors:result",
    "monitor.run": "bridge.monitors:run",
    "monitor.surface": "bridge.monitors:surface",
    "monitor.undo": "bridge.monitors:undo",
    "monitor.update": "bridge.monitors:update",
    "target.check": "io.write.targets:checked_target",
    "target.report_suffixes": "io.write.targets:REPORT_SUFFIXES",
    "target.result_suffixes": "io.write.targets:RESULT_SUFFIXES",
}

# Release 0.1.0 called functions by the paths that they had then, and users' files hold those.
ALIASES = {
    "bridge.monitors:describe": "monitor.describe",
    "bridge.monitors:remake": "monitor.remake",
    "bridge.monitors:result": "monitor.result",
    "bridge.monitors:run": "monitor.run",
    "bridge.monitors:update": "monitor.update",
    "data.space:Space.from_crs": "space.from_crs",
    "info:describe_build": "build.describe",
    "io.counts:noted_frame": "counts.restore",
    "io.counts:read_counts": "counts.read",
    "io.counts:table_and_notes": "counts.with_notes",
    "io.events:restored_events": "events.restore",
    "io.sources:with_shapes": "table.with_shapes",
    "io.state:from_bytes": "monitor.restore",
    "io.table:read_table": "table.read",
    "io.targets:REPORT_SUFFIXES": "target.report_suffixes",
    "io.targets:RESULT_SUFFIXES": "target.result_suffixes",
    "io.targets:checked_target": "target.check",
    "io.window:stored_window": "window.read",
}


def resolve(name: str) -> Any:
    """The function, class or constant that R means by `name`."""
    if path := PATHS.get(ALIASES.get(name, name)):
        return pkgutil.resolve_name(f"stcluster_r.{path}")
    found: Any = stcluster_r
    for part in name.split("."):
        if part not in getattr(found, "__all__", ()):
            raise InputError(
                f"This release of stcluster has nothing called {name!r}. If the object was saved "
                "by a later release, upgrade. (Internal names are listed in bridge/names.py.)"
            )
        found = getattr(found, part)
    return found
