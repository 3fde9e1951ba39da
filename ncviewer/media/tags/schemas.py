"""How a face region is spelled: by the Metadata Working Group, and by Microsoft."""

import contextlib
from collections.abc import Iterator

from lxml import etree

from ncviewer.media.pictures.orientation import Area
from ncviewer.media.tags import rdf as xml
from ncviewer.media.tags.marks import Schema
from ncviewer.media.tags.rdf import STRUCTURE, Element
from ncviewer.media.tags.regions import is_area

_NAMESPACES = {
    "mwg-rs": "http://www.metadataworkinggroup.com/schemas/regions/",
    "stArea": "http://ns.adobe.com/xmp/sType/Area#",
    "stDim": "http://ns.adobe.com/xap/1.0/sType/Dimensions#",
}
_MWG, _AREA, _DIMENSIONS = (f"{{{each}}}" for each in _NAMESPACES.values())
# Programs disagree on the spelling of Microsoft's namespaces.
PROPERTY_TAGS = {Schema.MWG: f"{_MWG}Regions", Schema.MICROSOFT: "{*}RegionInfo"}
LIST_TAGS = {Schema.MWG: f"{_MWG}RegionList", Schema.MICROSOFT: "{*}Regions"}
NAME_TAGS = {Schema.MWG: f"{_MWG}Name", Schema.MICROSOFT: "{*}PersonDisplayName"}


def faces_in(rdf: Element, schema: Schema) -> Iterator[tuple[Element, Area]]:
    for item in xml.items_of(rdf, LIST_TAGS[schema]):
        with contextlib.suppress(ValueError):
            area = _mwg_area(item) if schema is Schema.MWG else parsed_area(xml.text_of(item, "{*}Rectangle"))
            if area and is_area(area):
                yield item, area


def parsed_area(text: str) -> Area:
    left, top, width, height = map(float, text.split(","))
    return left, top, width, height


def add_face(rdf: Element, area: Area, size: tuple[int, int]) -> Element:
    """An MWG region with no name. `size` is that of the picture in which `area` is measured."""
    item = xml.new_item(_region_list(rdf, size))
    place = etree.SubElement(item, f"{_MWG}Area", STRUCTURE, _prefixes("stArea"))
    left, top, width, height = area
    for name, value in zip("xywh", (left + width / 2, top + height / 2, width, height), strict=True):
        xml.set_text(place, _AREA + name, f"{value:.6f}")
    xml.set_text(place, f"{_AREA}unit", "normalized")
    xml.set_text(item, f"{_MWG}Type", "Face")
    return item


def _mwg_area(item: Element) -> Area | None:
    place = xml.fields_of(item).find(f"{_MWG}Area")
    if place is None or xml.text_of(item, f"{_MWG}Type").lower() not in ("face", ""):
        return None
    x, y, width, height = (float(xml.text_of(place, _AREA + each)) for each in "xywh")
    return x - width / 2, y - height / 2, width, height


def _region_list(rdf: Element, size: tuple[int, int]) -> Element:
    regions = next(rdf.iter(f"{_MWG}Regions"), None)
    if regions is None:
        regions = etree.SubElement(xml.new_description(rdf, _NAMESPACES), f"{_MWG}Regions", STRUCTURE)
    if xml.fields_of(regions).find(f"{_MWG}AppliedToDimensions") is None:
        applied = xml.child(xml.opened(regions), f"{_MWG}AppliedToDimensions", STRUCTURE, _prefixes("stDim"))
        for name, value in (("w", size[0]), ("h", size[1]), ("unit", "pixel")):
            xml.set_text(applied, _DIMENSIONS + name, str(value))
    return xml.list_in(xml.child(xml.opened(regions), f"{_MWG}RegionList"))


def _prefixes(name: str) -> dict[str, str]:
    return {name: _NAMESPACES[name]}
