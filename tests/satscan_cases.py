"""A small SaTScan study that tests vary."""

from against_satscan.studies import parameter_text

TOWNS = {
    "a": (48.2, 16.3),
    "b": (48.25, 16.31),
    "c": (48.3, 16.5),
    "d": (48.1, 16.6),
    "e": (48, 16),
}
FILES = {
    "flu.geo": [f"{town} {north} {east}" for town, (north, east) in TOWNS.items()],
    "flu.pop": [f"{town} 2024 1000" for town in TOWNS],
    "flu.cas": [
        *(f"{town} 2 2024/1/{day}" for town in TOWNS for day in range(1, 15)),
        "a 20 2024/1/13",
        "b 20 2024/1/14",
    ],
}
SETTINGS = {
    "CaseFile": "flu.cas",
    "PopulationFile": "flu.pop",
    "CoordinatesFile": "flu.geo",
    "PrecisionCaseTimes": 3,
    "StartDate": "2024/1/1",
    "EndDate": "2024/1/14",
    "AnalysisType": 4,
    "TimeAggregationUnits": 3,
    "TimeAggregationLength": 1,
    "ResultsFile": "flu.txt",
    "MonteCarloReps": 99,
}
OUTBREAK = ("a", 2, "2024/1/13", "2024/1/14", 48)


def write_study(folder, files=None, more="", **settings):
    """`more` is text for the end of the parameter file. A setting of None is left out."""
    for name, lines in (FILES | (files or {})).items():
        (folder / name).write_text("\n".join(lines) + "\n", "utf-8")
    kept = {key: value for key, value in (SETTINGS | settings).items() if value is not None}
    (folder / "flu.prm").write_text(parameter_text(kept) + more, "utf-8")
    return folder / "flu.prm"


def first_cluster(result):
    names = ("LOC_ID", "NUMBER_LOC", "START_DATE", "END_DATE", "OBSERVED")
    return tuple(result.col[name][0] for name in names)
