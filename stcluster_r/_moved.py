"""Where classes have gone. A pickle names each class by its module, and must still open."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each module that is no more, and its successor.
_MOVED = {
    "data.offsets": "data.time_zones",
    "data.period": "data.observation_period",
    "data.periods": "data.time_aggregation",
    "io.satscan": "satscan.input.table",
    "io.satscan_files": "satscan.input.records",
    "io.state": "io.write.monitor_state",
    "io.window": "io.polygons",
    "prospective.alarms": "prospective.crossings",
    "prospective.state": "prospective.tracker",
    "satscan.data_sets": "satscan.input.data_sets",
    "satscan.inference": "satscan.findings",
    "satscan.parameters": "satscan.params.parameters",
    "satscan.places": "satscan.input.places",
    "satscan.settings": "satscan.params.settings",
    "satscan.sources": "satscan.input.records",
    "satscan.study_period": "satscan.input.study_period",
    "scan.study": "scan.study_grid",
    "simulate.k_scenarios": "simulate.scenarios",
    "simulate.outbreaks": "simulate.scenarios",
}
_RENAMED = {  # "old.module:Class": "new.module:Class"
    "prospective.alarms:Cluster": "prospective.crossings:AlarmCluster",
    "prospective.alarms:Sighting": "prospective.crossings:ThresholdCrossing",
    "prospective.alarms:Site": "prospective.crossings:ClusterSite",
    "data.period:Period": "data.observation_period:ObservationPeriod",
    "scan.study:Study": "scan.study_grid:StudyGrid",
}
_PREFIX = "stcluster_r."


class _Forwarder:
    """A finder and loader, which gives an old module's name to a stand-in that forwards."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        is_moved = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in _MOVED
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_PREFIX)

        def forward(name: str) -> Any:
            if name.startswith("__"):
                raise AttributeError(name)
            path = _RENAMED.get(f"{old}:{name}", f"{_MOVED[old]}:{name}")
            home, _, now = path.partition(":")
            return getattr(importlib.import_module(_PREFIX + home), now)

        vars(module)["__getattr__"] = forward


sys.meta_path.append(_Forwarder())
