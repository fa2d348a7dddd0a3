"""Point patterns whose truth is known, and the metrics that judge a method on them."""

from stcluster_r._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "k_scenarios": ["k_scenario"],
        "metrics": ["detection"],
        "outbreaks": ["stcd_scenario", "surface_scenario"],
    },
)
