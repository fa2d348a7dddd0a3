"""Which results files a study asks for, and writing them."""

import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stcluster_r.errors import warn
from stcluster_r.io.atomic import replacing
from stcluster_r.io.targets import is_same_file
from stcluster_r.result import Columns
from stcluster_r.satscan.findings import Outcome
from stcluster_r.satscan.formats import dbase_table, text_table
from stcluster_r.satscan.kml import kml_bytes, zipped
from stcluster_r.satscan.shapes import outline, shapefile
from stcluster_r.satscan.study import Study

# The keys that ask for each table end in ASCII or DBase.
_TABLE_KEYS = {
    "col": "MostLikelyClusterEachCentroid",
    "sci": "MostLikelyClusterCaseInfoEachCentroid",
    "gis": "CensusAreasReportedClusters",
    "rr": "IncludeRelativeRisksCensusAreas",
    "llr": "SaveSimLLRs",
}
_SHAPEFILE = (".shp", ".shx", ".prj", ".dbf")


@dataclass(frozen=True)
class ResultFiles:
    main: Path
    suffixes: list[str]  # of the others, such as ".col.txt"

    @classmethod
    def checked(cls, study: Study) -> "ResultFiles":
        """Made before the scan, so that a long run is not lost to a bad file name."""
        prm = study.prm
        files = cls(prm.path("ResultsFile"), list(dict.fromkeys(_tables(study) + _maps(study))))
        if not files.main.parent.is_dir():
            raise prm.fault("ResultsFile", "is in a folder that does not exist. Create it first.")
        for path in (files.main, *files.others):
            if any(is_same_file(path, source) for source in study.inputs):
                raise prm.fault("ResultsFile", f"would replace the input {path.name}. Rename it.")
            if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
                raise prm.fault("ResultsFile", f"needs {path}, which cannot be written. Rename it.")
        if files.main in files.others:
            raise prm.fault("ResultsFile", "is the name of another results file. End it in .txt.")
        return files

    @property
    def others(self) -> list[Path]:
        return [self.main.with_name(self.main.stem + suffix) for suffix in self.suffixes]

    def write(self, outcome: Outcome, report: str, tables: dict[str, Columns]) -> None:
        """No file takes its place until all have been written."""
        maps = self._map_contents(outcome)
        others = [maps.get(suffix) or _table(outcome, tables, suffix) for suffix in self.suffixes]
        with ExitStack() as stack:
            for path, content in zip((self.main, *self.others), (report, *others), strict=True):
                draft = stack.enter_context(replacing(path))
                if isinstance(content, str):
                    draft.write_text(content, "utf-8")
                else:
                    draft.write_bytes(content)

    def _map_contents(self, outcome: Outcome) -> dict[str, bytes]:
        contents, points = dict[str, bytes](), outcome.study.places.coordinates
        if ".col.shp" in self.suffixes:
            rings = [outline(finding, geographic=True) for finding in outcome.findings]
            contents |= {f".col{s}": part for s, part in shapefile(rings, polygons=True).items()}
        if ".gis.shp" in self.suffixes and points is not None:
            sites = [np.flip(points[[s]]) for finding in outcome.local for s in finding.sites]
            contents |= {f".gis{s}": part for s, part in shapefile(sites, polygons=False).items()}
        if {".kml", ".kmz"} & set(self.suffixes):
            kml = kml_bytes(outcome, self.main.stem)
            contents |= {".kml": kml, ".kmz": zipped(kml)}
        return contents


def _table(outcome: Outcome, tables: dict[str, Columns], suffix: str) -> str | bytes:
    prm, (_, name, kind) = outcome.study.prm, suffix.split(".")
    if kind == "dbf":
        return dbase_table(tables[name])
    digits = len(str(prm["MonteCarloReps"]))
    return text_table(tables[name], headed=prm["PrintAsciiColumnHeaders"], p_digits=digits)


def _tables(study: Study) -> list[str]:
    without_risks = ("ordinal", "multinomial")
    has_risks = study.design.window != "time" and study.design.model not in without_risks
    return [
        f".{name}{suffix}"
        for name, key in _TABLE_KEYS.items()
        for ending, suffix in (("ASCII", ".txt"), ("DBase", ".dbf"))
        if study.prm[key + ending] and (has_risks or name != "rr")
    ]


def _maps(study: Study) -> list[str]:
    prm, suffixes = study.prm, list[str]()
    asked = [key for key in ("OutputShapefiles", "OutputGoogleEarthKML") if prm[key]]
    if not study.places.geographic:
        for key in asked if study.design.window != "time" else ():
            warn(f"{prm.shown(key)} draws no map, as in SaTScan: it needs latitude and longitude.")
        # rsatscan asks for the table of clusters only by way of the shapefile.
        return [".col.dbf"] if prm["OutputShapefiles"] else []
    if prm["OutputShapefiles"]:
        circles = study.design.zones == "circle"
        located = any(prm[_TABLE_KEYS["gis"] + ending] for ending in ("ASCII", "DBase"))
        parts = ["col"] * circles + ["gis"] * (located or not circles)
        suffixes += [f".{part}{suffix}" for part in parts for suffix in _SHAPEFILE]
    if prm["OutputGoogleEarthKML"]:
        suffixes.append(".kmz" if prm["CompressKMLtoKMZ"] else ".kml")
    return suffixes
