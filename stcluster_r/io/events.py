"""Reading events."""

from typing import Any

from stcluster_r.data.events import Events
from stcluster_r.errors import InputError


def read_events(
    path_or_frame: Any,
    *,
    x: str | None = None,
    y: str | None = None,
    t: str | None = None,
    crs: Any = None,
) -> Events:
    """Read events from a CSV file or a data frame. The columns default to x, y and t."""
    import pandas as pd

    frame = path_or_frame
    if not isinstance(frame, pd.DataFrame):
        frame = pd.read_csv(path_or_frame, float_precision="round_trip")
    by_name = {str(column).lower(): column for column in frame.columns}
    columns = []
    for option, name in {"x": x or "x", "y": y or "y", "t": t or "t"}.items():
        if name.lower() not in by_name:
            raise InputError(
                f"There is no column {name!r}. Set `{option}` to one of {list(frame)}."
            )
        columns.append(frame[by_name[name.lower()]])
    return Events(*columns, crs=crs)
