"""The elements of a KML 2.2 file, as text. Points are rows of longitude and latitude."""

import html
import io
import re
import zipfile
from xml.etree import ElementTree

import numpy as np

NAMESPACE = "http://www.opengis.net/kml/2.2"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def element(tag: str, *content: str) -> str:
    return f"<{tag}>{''.join(content)}</{tag}>"


def escaped(text: str) -> str:
    """A character that XML cannot hold is spelt out, as Python would."""
    return html.escape(_NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text), quote=False)


def heading(name: str, description: str, between: str = "") -> str:
    return f"<name>{escaped(name)}</name>{between}<description>{escaped(description)}</description>"


def placemark(
    name: str, description: str, style: str, content: str, time: str = "", shown: bool = True
) -> str:
    top = heading(name, description, "" if shown else "<visibility>0</visibility>")
    return f"<Placemark>{top}{time}<styleUrl>#{style}</styleUrl>{content}</Placemark>"


def style(key: str, colour: str, opacity: float, width: float | None = None) -> str:
    """From a colour as #rrggbb. With a line's `width`, points are small and unlabelled too."""
    colour, icons, line = bytes.fromhex(colour[1:])[::-1].hex(), "", ""
    if width is not None:
        icons = f"<IconStyle><color>ff{colour}</color><scale>0.6</scale></IconStyle>"
        icons += "<LabelStyle><scale>0</scale></LabelStyle>"
        line = f"<width>{width}</width>"
    return (
        f'<Style id="{key}">{icons}<LineStyle><color>ff{colour}</color>{line}</LineStyle>'
        f"<PolyStyle><color>{round(255 * opacity):02x}{colour}</color></PolyStyle>"
        # The usual balloon would read the name and the fields as HTML.
        "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
    )


def points(places: np.ndarray) -> list[str]:
    return [f"<Point><coordinates>{vertex}</coordinates></Point>" for vertex in _vertices(places)]


def coordinates(path: np.ndarray) -> str:
    return element("coordinates", " ".join(_vertices(path)))


def _vertices(path: np.ndarray) -> list[str]:
    return [f"{east:.7f},{north:.7f}" for east, north in path.tolist()]


def polygon(outer: np.ndarray, *holes: np.ndarray) -> str:
    rings = [("outerBoundaryIs", outer), *(("innerBoundaryIs", hole) for hole in holes)]
    sides = (element(side, element("LinearRing", coordinates(ring))) for side, ring in rings)
    return element("Polygon", *sides)


def indented(*content: str) -> bytes:
    """A whole file, with an element a line."""
    root = ElementTree.Element("kml", xmlns=NAMESPACE)
    root.append(ElementTree.fromstring(element("Document", *content)))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def zipped(kml: bytes) -> bytes:
    """As a .kmz file."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml)
    return content.getvalue()
