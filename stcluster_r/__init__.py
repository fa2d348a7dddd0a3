"""Fast space-time cluster detection.

The public interface is the names listed here and in `compat`, `datasets`, `fpga` and `simulate`.
"""

from stcluster_r import _moved  # noqa: F401
from stcluster_r._lazy import lazy_exports

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "compat": ["compat", "knox", "KnoxA_test", "KnoxM_test"],
        "data.events": ["Events"],
        "data.window": ["Window"],
        "datasets": ["datasets"],
        "errors": ["InputError", "OriginalFaultWarning", "StclusterWarning"],
        "fpga": ["fpga"],
        "interaction.chains": ["event_chains"],
        "interaction.incremental": ["incremental_knox"],
        "interaction.jacquez": ["jacquez_test"],
        "interaction.knox": ["knox_test"],
        "interaction.local": ["local_knox"],
        "interaction.mantel": ["mantel_test"],
        "interaction.near_repeat": ["near_repeat"],
        "io.check": ["check_data"],
        "io.counts": ["read_counts"],
        "io.events": ["read_events"],
        "io.write.monitor_state": ["load_monitor", "save_monitor"],
        "io.polygons": ["read_window"],
        "prospective.knox_cusum": ["KnoxCusumMonitor"],
        "prospective.stcd": ["StcdMonitor"],
        "prospective.surface": ["SurfaceMonitor"],
        "report.files": ["write_result"],
        "report.html": ["write_report"],
        "report.maps.page": ["interactive_map"],
        "satscan.input.table": ["read_satscan"],
        "satscan.run": ["run_satscan"],
        "scan.kulldorff": ["scan_test"],
        "scan.multiobjective": ["multiobjective_scan"],
        "secondorder.counting": ["counting_test"],
        "secondorder.interaction": ["k_interaction_test"],
        "secondorder.k_function": ["k_function"],
        "secondorder.randomness": ["spatial_k_test", "temporal_k_test"],
        "simulate": ["simulate"],
        "verify.run": ["selftest"],
    },
)
