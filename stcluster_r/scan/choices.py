"""The words that a scan's arguments may be, for the command to list without loading the scan."""

WINDOWS = ("space", "time", "space-time")
COMBINATIONS = ("multivariate", "adjust")
SECONDARY_RULES = (
    "disjoint",
    "no-centres-in-others",
    "no-centres-in-stronger",
    "no-centres-in-weaker",
    "no-mutual-centres",
    "all",
    "none",
)
