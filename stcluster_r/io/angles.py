"""Longitude and latitude in degrees, minutes and seconds, with or without their marks."""

import math
import re

HEMISPHERES = {"x": "EWLO", "y": "NS"}  # leste and oeste too
_WORDS = {
    "NORTH|NORTE": "N",
    "SOUTH|SUL|SUR": "S",
    "EAST|LESTE|(?<!O)ESTE": "E",
    "WEST|OESTE": "W",
}
_NUMBER = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEWOL+-]?)\s*(?P<degrees>{_NUMBER})
    (?:(?:\s*(?:[°º˚*:_-]|DEG|D)\s*|\s+)
       (?:(?P<minutes>{_NUMBER})
          (?:(?:\s*(?:['′’´`:_-]|MIN|M)\s*|\s+)
             (?:(?P<seconds>{_NUMBER})\s*(?:["″”“¨]|['′’´]{{2}})?)?
    )?)?)?
    \s*(?P<after>[NSEWOL]?)""",
    re.VERBOSE,
)
_PACKED = re.compile(r"(\d{2,3})(\d\d(?:[.,]\d*)?)|(\d{2,3})(\d\d)(\d\d(?:[.,]\d*)?)")


def read_angle(text: str, sides: str) -> float:
    """Degrees, or NaN. `sides` are the letters that may give the hemisphere."""
    if len(text) > 60:
        return math.nan
    # In 43d11m47s, the s is for seconds and not for south.
    text = re.sub(r"(m(?:in)?\s*[\d.,]+)\s*s(?:ec)?", r'\1"', text.strip()).upper()
    text = re.sub(r"(?<![\d.])(\d{1,3})\.(\d\d?)\.(\d\d?)(?!\d)", r"\1 \2 \3", text)
    for words, letter in _WORDS.items():
        text = re.sub(words, letter, text)
    parts = _ANGLE.fullmatch(re.sub("[−–]", "-", text))
    if not parts:
        return math.nan
    side = parts["before"].lstrip("+") + parts["after"]
    side = side[1:] if side in ("-S", "-W", "-O") else side
    if side not in ("", "-", *sides):
        return math.nan
    units = [parts[unit] for unit in ("degrees", "minutes", "seconds") if parts[unit]]
    if len(units) == 1 and side.isalpha() and (packed := _PACKED.fullmatch(units[0])):
        units = [unit for unit in packed.groups() if unit]  # 0431147W
    numbers = [float(unit.replace(",", ".")) for unit in units]
    if any(number > 60 for number in numbers[1:]) or any(number % 1 for number in numbers[:-1]):
        return math.nan
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return -degrees if side in tuple("-SWO") else degrees
