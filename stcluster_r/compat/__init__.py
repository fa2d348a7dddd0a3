"""Mirrors of R functions. Each returns its original's numbers, faults included."""

from stcluster_r._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "nearrepeat": ["NearRepeat"],
        "splancs": ["stkhat", "stmctest", "stsecal"],
        "surveillance_knox": ["knox"],
        "surveillance_stcd": ["stcd"],
        "surveillance_stktest": ["stKtest"],
        "tango_diggle": ["DiggleETAL_test"],
        "tango_jacquez": ["Jacquez_test"],
        "tango_knox": ["KnoxA_test", "KnoxM_test"],
        "tango_mantel": ["Mantel_test"],
    },
)
