"""What R must know of a file before it can tell a column of labels from a unit of the calendar."""

from stcluster_r.io.columns.headings import header_score
from stcluster_r.io.formats.sources import open_sheet


def headings(path: str) -> list[str]:
    return list(open_sheet(path, None, None, header_score(("x", "y", "t", "id"), {})).names)
