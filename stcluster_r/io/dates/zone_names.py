"""Time zones as they are written after a time: EST, Europe/Lisbon, or an offset."""

import datetime as dt
import functools
import zoneinfo
from collections.abc import Collection, Iterable

# The abbreviations of these zones are understood. Their offsets come from the zone database.
_ZONES = (
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("America/Anchorage", "America/Halifax", "America/St_Johns", "Pacific/Honolulu"),
    *("Europe/London", "Europe/Dublin", "Europe/Lisbon", "Europe/Berlin", "Europe/Athens"),
    *("Europe/Moscow", "Asia/Jerusalem", "Asia/Karachi", "Asia/Hong_Kong", "Asia/Tokyo"),
    *("Asia/Seoul", "Asia/Jakarta", "Asia/Makassar", "Asia/Jayapura", "Africa/Lagos"),
    *("Africa/Maputo", "Africa/Nairobi", "Africa/Johannesburg", "Australia/Sydney"),
    *("Australia/Adelaide", "Australia/Perth", "Pacific/Auckland"),
)
_NORTH_AMERICA = 8  # the first so many
# The database has dropped these abbreviations, but exports still use them. In hours.
_RETIRED = ({"brt": -3, "brst": -2}, {"clt": -4, "clst": -3}, {"mez": 1, "mesz": 2})
_SHARED = {  # each stands for zones on several continents
    "ist": "India, Ireland or Israel",
    "cst": "China, Cuba or central North America",
    "bst": "Britain or Bangladesh",
    "ast": "Arabia or Atlantic North America",
    "pst": "the Philippines or Pacific North America",
}
_SUMMER_OF_GMT = {"bst": "Europe/London", "ist": "Europe/Dublin"}

Family = dict[str, dt.timedelta]


def zones_named(names: Collection[str]) -> dict[str, dt.tzinfo] | None:
    """The zone of each lower-case name, or None if they cannot all be told."""
    zones: dict[str, dt.tzinfo] = {}
    for name in names:
        if "/" in name:
            if name not in _full_names():
                return None
            zones[name] = zoneinfo.ZoneInfo(_full_names()[name])
    short = set(names) - zones.keys()
    known = next((offsets for offsets in _families() if short <= offsets.keys()), None)
    if known is None:
        return None
    return zones | {name: dt.timezone(known[name]) for name in short}


def doubtful_zone(
    names: Collection[str], beside_offsets: bool, times: Iterable[tuple[object, dt.datetime | None]]
) -> str:
    """Words on an abbreviation that nothing else in its column settles, or ''.

    CDT or EST beside CST says that it is American. UTC says nothing, and GMT does only if the two
    take turns with the seasons. `times` are the column's, each with its zone as written.
    """
    shared = sorted(set(names) & _SHARED.keys())
    others = {name for name in names if name != "gmt" and "/" not in name} - set(shared)
    if not shared or ((others or len(shared) > 1) and zones_named(names) is not None):
        return ""
    name = shared[0]
    if "gmt" in names and name in _SUMMER_OF_GMT and not beside_offsets:
        zone = zoneinfo.ZoneInfo(_SUMMER_OF_GMT[name])
        if all(
            str(written).upper() in {time.replace(tzinfo=zone, fold=n).tzname() for n in (0, 1)}
            for written, time in times
            if time
        ):
            return ""
    return f"{name.upper()} is ambiguous: it may be the time of {_SHARED[name]}."


@functools.cache
def _full_names() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}


@functools.cache
def _families() -> list[Family]:
    """Sets of abbreviations that may stand in one column, the narrowest first."""
    own = [_abbreviations(zoneinfo.ZoneInfo(name)) for name in _ZONES]
    own += [{name: dt.timedelta(hours=h) for name, h in zone.items()} for zone in _RETIRED]
    american = {name: offset for zone in own[:_NORTH_AMERICA] for name, offset in zone.items()}
    unique = {name: offset for zone in own for name, offset in zone.items() if name not in _SHARED}
    universal = {"gmt": dt.timedelta()}
    return [*own, american | universal, unique]


def _abbreviations(zone: zoneinfo.ZoneInfo) -> Family:
    seasons = [dt.datetime(2020, month, 15, tzinfo=zone) for month in (1, 7)]
    return {str(day.tzname()).lower(): day.utcoffset() or dt.timedelta() for day in seasons}
