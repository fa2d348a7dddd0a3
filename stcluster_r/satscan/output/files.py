"""Which results files a study asks for, and writing them."""

import re
from dataclasses import dataclass
from pathlib import Path

from stcluster_r.errors import InputError, warn
from stcluster_r.io.formats.dbase import ENCODING, shapefile_parts
from stcluster_r.io.write.atomic import write_files
from stcluster_r.io.write.kml import zipped
from stcluster_r.io.write.targets import Outputs
from stcluster_r.result import Columns
from stcluster_r.satscan.findings import Outcome
from stcluster_r.satscan.output.maps import kml_bytes, outline
from stcluster_r.satscan.output.settings_report import TABLES
from stcluster_r.satscan.output.tables import dbase_table, text_table
from stcluster_r.satscan.params.parameters import Parameters
from stcluster_r.satscan.study import Study

_SHAPEFILE = (".shp", ".shx", ".prj", ".dbf")
_OF_RESULTS = re.compile(rf"\.(({'|'.join(TABLES)})\.(txt|dbf|shp|shx|prj|cpg)|km[lz])")
_SET_ASIDE = ".old"


@dataclass(frozen=True)
class ResultFiles:
    main: Path
    suffixes: list[str]  # of the others, such as ".col.txt"

    @classmethod
    def checked(cls, study: Study, outputs: Outputs) -> "ResultFiles":
        """Made before the scan, so that a long run is not lost to a bad file name."""
        prm = study.prm
        suffixes = list(dict.fromkeys(_table_suffixes(study) + _map_suffixes(study)))
        if not all(label.isascii() for labels in study.places.ids for label in labels):
            # A dBase file cannot say that it is Unicode. A GIS looks for that beside it.
            suffixes += [f"{suffix[:-4]}.cpg" for suffix in suffixes if suffix.endswith(".dbf")]
        files = cls(prm.path("ResultsFile"), suffixes)
        for path in (files.main, *files.others):
            if outputs.is_input(path):
                raise prm.fault("ResultsFile", f"would replace the input {path.name}. Rename it.")
            outputs.claim("ResultsFile", path)
        return files

    @property
    def others(self) -> list[Path]:
        return [self.main.with_name(self.main.stem + suffix) for suffix in self.suffixes]

    def write(self, outcome: Outcome, report: str, tables: dict[str, Columns]) -> None:
        """No file takes its place until all have been written."""
        maps = self._map_contents(outcome)
        others = [maps.get(suffix) or _table(outcome, tables, suffix) for suffix in self.suffixes]
        write_files(dict(zip((self.main, *self.others), (report, *others), strict=True)))

    def _map_contents(self, outcome: Outcome) -> dict[str, bytes]:
        contents, places = dict[str, bytes](), outcome.study.places
        for table in (name for name in ("col", "gis") if f".{name}.shp" in self.suffixes):
            if table == "col":
                shapes = [outline(finding, geographic=True) for finding in outcome.findings]
            else:
                shapes = [places.xy[[site]] for finding in outcome.local for site in finding.sites]
            parts = shapefile_parts(shapes, polygons=table == "col")
            contents |= {f".{table}{suffix}": part for suffix, part in parts.items()}
        if {".kml", ".kmz"} & set(self.suffixes):
            kml = kml_bytes(outcome, self.main.stem)
            contents |= {".kml": kml, ".kmz": zipped(kml)}
        return contents


def set_aside_results(prm: Parameters, outputs: Outputs) -> list[Path]:
    """Rename an earlier run's files, for a caller that would read them as if they were new."""
    try:
        main = prm.path("ResultsFile", quiet=True)
        with main.open("rb") as report:
            is_report = b"SaTScan" in report.read(400)
        beside = [
            path
            for path in main.parent.iterdir()
            if path.name.startswith(main.stem) and _OF_RESULTS.fullmatch(path.name, len(main.stem))
        ]
    except (InputError, OSError):
        return []
    earlier = [main, *beside] if is_report else []
    renamed = {path: path.with_name(path.name + _SET_ASIDE) for path in earlier}
    return [
        path.replace(aside)
        for path, aside in renamed.items()
        if not outputs.is_input(path) and not outputs.is_input(aside)
    ]


def _table(outcome: Outcome, tables: dict[str, Columns], suffix: str) -> str | bytes:
    prm, (_, name, kind) = outcome.study.prm, suffix.split(".")
    if kind == "cpg":
        return ENCODING
    if kind == "dbf":
        return dbase_table(tables[name])
    digits = len(str(prm["MonteCarloReps"]))
    return text_table(tables[name], headed=prm["PrintAsciiColumnHeaders"], p_digits=digits)


def _table_suffixes(study: Study) -> list[str]:
    has_risks = study.design.window != "time" and not study.design.is_categorical
    return [
        f".{name}{suffix}"
        for name, (_, key) in TABLES.items()
        for ending, suffix in (("ASCII", ".txt"), ("DBase", ".dbf"))
        if study.prm[key + ending] and (has_risks or name != "rr")
    ]


def _map_suffixes(study: Study) -> list[str]:
    prm, suffixes = study.prm, list[str]()
    asked = [key for key in ("OutputShapefiles", "OutputGoogleEarthKML") if prm[key]]
    if not study.places.geographic:
        for key in asked if study.design.window != "time" else ():
            warn(f"{prm.shown(key)} draws no map, as in SaTScan: it needs latitude and longitude.")
        # rsatscan asks for the table of clusters only by way of the shapefile.
        return [".col.dbf"] if prm["OutputShapefiles"] else []
    if prm["OutputShapefiles"]:
        circles = study.design.zones == "circle"
        located = any(prm[TABLES["gis"][1] + ending] for ending in ("ASCII", "DBase"))
        parts = ["col"] * circles + ["gis"] * (located or not circles)
        suffixes += [f".{part}{suffix}" for part in parts for suffix in _SHAPEFILE]
    if prm["OutputGoogleEarthKML"]:
        suffixes.append(".kmz" if prm["CompressKMLtoKMZ"] else ".kml")
    return suffixes
