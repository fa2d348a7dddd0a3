"""The parts that columns play, and the reader's choices. The command needs these before NumPy."""

TIME_ROLES = ("t", "time")
AMOUNT_ROLES = ("cases", "population", "expected", "controls")
DATE_ORDERS = ("dmy", "mdy", "ymd", "ym")
WEEKS = ("iso", "epi")
DUPLICATES = ("keep", "drop", "by-id", "by-place-time")
MEANINGS = {
    "id": "labels",
    "place": "names of places",
    "x": "easting or longitude",
    "y": "northing or latitude",
    "t": "date or time",
    "time": "date or period",
    "cases": "number of cases",
    "population": "population at risk",
    "controls": "number of controls",
    "expected": "expected number of cases",
}
