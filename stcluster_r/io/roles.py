"""The parts that columns can play. The command imports this before it needs NumPy."""

TIME_ROLES = ("t", "time")
MEANINGS = {
    "id": "labels",
    "x": "easting or longitude",
    "y": "northing or latitude",
    "t": "date or time",
    "time": "date or period",
    "cases": "number of cases",
    "population": "population at risk",
    "controls": "number of controls",
    "expected": "expected number of cases",
}
