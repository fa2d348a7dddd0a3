"""Mirrors of R functions. Each returns its original's numbers, faults included."""

from stcluster_r._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "splancs": ["stkhat", "stmctest", "stsecal"],
        "surveillance_knox": ["knox"],
        "surveillance_stcd": ["stcd"],
        "tango_jacquez": ["Jacquez_test"],
        "tango_knox": ["KnoxA_test", "KnoxM_test"],
        "tango_mantel": ["Mantel_test"],
    },
)
