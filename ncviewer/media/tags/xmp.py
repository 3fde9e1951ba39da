"""Face regions in XMP: the Metadata Working Group's and Microsoft's. Both are measured in the stored picture."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from lxml import etree

from ncviewer.media.pictures.orientation import Area
from ncviewer.media.tags.regions import Region, is_area, paired, with_further

Element: TypeAlias = Any

MOST_BYTES = 8_000_000  # a raw developer's sidecar with many masks has a few
_MOST_REGIONS, _LONGEST_NAME = 2000, 500
_NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "mwg-rs": "http://www.metadataworkinggroup.com/schemas/regions/",
    "stArea": "http://ns.adobe.com/xmp/sType/Area#",
    "stDim": "http://ns.adobe.com/xap/1.0/sType/Dimensions#",
}
_RDF, _MWG, _AREA, _DIMENSIONS = (f"{{{each}}}" for each in _NAMESPACES.values())
_TIFF = "{http://ns.adobe.com/tiff/1.0/}"
_STRUCTURE = {f"{_RDF}parseType": "Resource"}
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
EMPTY = (
    '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n<x:xmpmeta xmlns:x="adobe:ns:meta/">\n'
    f'<rdf:RDF xmlns:rdf="{_NAMESPACES["rdf"]}">\n</rdf:RDF>\n</x:xmpmeta>\n<?xpacket end="w"?>'
).encode()


class Packet:
    """Raises a ValueError that completes "which …" if it is broken or huge."""

    def __init__(self, content: bytes) -> None:
        if len(content) > MOST_BYTES:
            raise ValueError(f"is larger than {MOST_BYTES // 10**6} MB")
        parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
        is_wide = b"\0" in content[:4]
        try:
            self._tree = etree.fromstring(content if is_wide else content.strip(b"\0 \t\r\n"), parser).getroottree()
        except etree.XMLSyntaxError:
            raise ValueError("is not well-formed XML") from None
        self._rdf: Element = next(self._tree.iter(f"{_RDF}RDF"), None)
        if self._tree.docinfo.doctype or self._rdf is None:
            raise ValueError("is not XMP")
        if max(len(self._items(each)) for each in (f"{_MWG}RegionList", "{*}Regions")) > _MOST_REGIONS:
            raise ValueError(f"has more than {_MOST_REGIONS} regions")

    @property
    def orientation(self) -> int | None:
        given = (_text(each, f"{_TIFF}Orientation") for each in self._rdf)
        return next((int(each) for each in given if re.fullmatch("[1-8]", each)), None)

    @property
    def regions(self) -> list[Region]:
        """The named faces."""
        mwg = (Region(area, _text(item, f"{_MWG}Name")) for item, area in self._mwg_faces())
        return with_further(
            *([each for each in kind if 0 < len(each.name) <= _LONGEST_NAME] for kind in (mwg, self._mp()))
        )

    def name_faces(self, regions: Sequence[Region], size: tuple[int, int]) -> bool:
        """Renames the regions that are there, and adds the others. Gives whether anything has changed."""
        present, has_changed = list(self._mwg_faces()), False
        pairs = paired([each.area for each in regions], [area for _, area in present])
        for place, region in enumerate(regions):
            item = present[pairs[place]][0] if place in pairs else self._add_face(region.area, size)
            if _text(item, f"{_MWG}Name") != (name := _NOT_XML.sub(" ", region.name).strip()):
                _set_text(item, f"{_MWG}Name", name)
                has_changed = True
        return has_changed

    def __bytes__(self) -> bytes:
        return etree.tostring(self._tree, encoding="utf-8") + b"\n"

    def _items(self, tag: str) -> list[Element]:
        return [item for holder in self._rdf.iter(tag) for item in holder.iterfind(f"*/{_RDF}li")]

    def _mwg_faces(self) -> Iterator[tuple[Element, Area]]:
        for item in self._items(f"{_MWG}RegionList"):
            place = _fields(item).find(f"{_MWG}Area")
            if place is not None and _text(item, f"{_MWG}Type").lower() in ("face", ""):
                with contextlib.suppress(ValueError):
                    x, y, width, height = (float(_text(place, _AREA + each)) for each in "xywh")
                    if is_area(area := (x - width / 2, y - height / 2, width, height)):
                        yield item, area

    def _mp(self) -> Iterator[Region]:
        """Programs disagree on the spelling of Microsoft's namespaces."""
        for item in self._items("{*}Regions"):
            with contextlib.suppress(ValueError):
                left, top, width, height = map(float, _text(item, "{*}Rectangle").split(","))
                if is_area(area := (left, top, width, height)):
                    yield Region(area, _text(item, "{*}PersonDisplayName"))

    def _add_face(self, area: Area, size: tuple[int, int]) -> Element:
        item = etree.SubElement(self._region_list(size), f"{_RDF}li", _STRUCTURE)
        item.tail = "\n"
        place = etree.SubElement(item, f"{_MWG}Area", _STRUCTURE, _prefixes("stArea"))
        left, top, width, height = area
        for name, value in zip("xywh", (left + width / 2, top + height / 2, width, height), strict=True):
            _set_text(place, _AREA + name, f"{value:.6f}")
        _set_text(place, f"{_AREA}unit", "normalized")
        _set_text(item, f"{_MWG}Type", "Face")
        return item

    def _region_list(self, size: tuple[int, int]) -> Element:
        regions = next(self._rdf.iter(f"{_MWG}Regions"), None)
        if regions is None:
            # All descriptions must be about the same thing.
            about = next((each.get(f"{_RDF}about", "") for each in self._rdf.iterfind(f"{_RDF}Description")), "")
            holder = etree.SubElement(self._rdf, f"{_RDF}Description", {f"{_RDF}about": about}, _NAMESPACES)
            holder.tail = "\n"
            regions = etree.SubElement(holder, f"{_MWG}Regions", _STRUCTURE)
        if _fields(regions).find(f"{_MWG}AppliedToDimensions") is None:
            applied = _child(_opened(regions), f"{_MWG}AppliedToDimensions", _STRUCTURE, _prefixes("stDim"))
            for name, value in (("w", size[0]), ("h", size[1]), ("unit", "pixel")):
                _set_text(applied, _DIMENSIONS + name, str(value))
        listed = _child(_opened(regions), f"{_MWG}RegionList")
        return _child(listed, f"{_RDF}Bag" if listed.find(f"{_RDF}Seq") is None else f"{_RDF}Seq")


def _prefixes(name: str) -> dict[str, str]:
    return {name: _NAMESPACES[name]}


def _fields(structure: Element) -> Element:
    """RDF has three spellings of a structure: attributes, children, and a description that has either."""
    inner = structure.find(f"{_RDF}Description")
    return structure if inner is None else inner


def _opened(structure: Element) -> Element:
    """Its `_fields`, spelled so that they may have children."""
    fields = _fields(structure)
    if fields.tag != f"{_RDF}Description" and f"{_RDF}parseType" not in fields.attrib:
        for name in [each for each in fields.attrib if not each.startswith(_RDF)]:
            etree.SubElement(fields, name).text = fields.attrib.pop(name)
        fields.attrib.update(_STRUCTURE)
    return fields


def _child(parent: Element, tag: str, *details: dict[str, str]) -> Element:
    found = parent.find(tag)
    return etree.SubElement(parent, tag, *details) if found is None else found


def _text(structure: Element, tag: str) -> str:
    fields, ending = _fields(structure), tag.removeprefix("{*")
    attribute = next((value for name, value in fields.items() if name.endswith(ending)), None)
    return (attribute or fields.findtext(tag) or "").strip()


def _set_text(structure: Element, tag: str, text: str) -> None:
    fields = _opened(structure)
    if tag in fields.attrib:
        fields.set(tag, text)
    else:
        _child(fields, tag).text = text
