"""A packet of XMP, whose face regions are read and changed while all else in it stays."""

import contextlib
import copy
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from lxml import etree

from ncviewer.media.pictures.orientation import Area
from ncviewer.media.tags import ledger, schemas
from ncviewer.media.tags import rdf as xml
from ncviewer.media.tags.marks import Basis, Mark, Schema, hash_of
from ncviewer.media.tags.rdf import RDF, RDF_NAMESPACE, Element
from ncviewer.media.tags.regions import LONGEST_NAME, Region, is_same_box, paired, with_further

MOST_BYTES = 8_000_000  # a raw developer's sidecar with many masks has a few
_MOST_REGIONS = 2000
_LONGEST_TEXT = 60_000  # characters; a longer value in extended XMP is a picture, such as a phone's depth map
_ORIENTATION = "{http://ns.adobe.com/tiff/1.0/}Orientation"
_HAS_EXTENSION = "{http://ns.adobe.com/xmp/note/}HasExtendedXMP"
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
EMPTY = (
    '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n<x:xmpmeta xmlns:x="adobe:ns:meta/">\n'
    f'<rdf:RDF xmlns:rdf="{RDF_NAMESPACE}">\n</rdf:RDF>\n</x:xmpmeta>\n<?xpacket end="w"?>'
).encode()


def storable(name: str) -> str:
    """The name as it would be read back."""
    return _NOT_XML.sub(" ", name).strip()[:LONGEST_NAME].strip()


@dataclass(eq=False)
class Slot:
    """A face's region, named or not, with the elements that spell it. Only its `Packet` changes it."""

    region: Region
    box: Element | None = None  # None if someone removed a region of ours, and only its mark is left
    entry: Element | None = None  # its mark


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
        self._rdf: Element = next(self._tree.iter(f"{RDF}RDF"), None)
        if self._tree.docinfo.doctype or self._rdf is None:
            raise ValueError("is not XMP")
        lists = (*schemas.LIST_TAGS.values(), ledger.LIST_TAG)
        if max(len(xml.items_of(self._rdf, each)) for each in lists) > _MOST_REGIONS:
            raise ValueError(f"has more than {_MOST_REGIONS} regions")
        self._read_regions()

    @classmethod
    def embedded(cls, main: bytes, extended: bytes | None) -> Self:
        """A photo's own XMP, as a sidecar can hold it."""
        packet = cls(main)
        for description in packet._rdf.iterfind(f"{RDF}Description"):
            # The photo's EXIF overrules its XMP's orientation, but a sidecar's would turn it.
            for tag in (_ORIENTATION, _HAS_EXTENSION):
                description.attrib.pop(tag, None)
                for each in description.findall(tag):
                    description.remove(each)
        if extended:
            with contextlib.suppress(ValueError):
                packet._rdf.extend(map(_without_pictures, cls(extended)._rdf.findall(f"{RDF}Description")))
                packet._read_regions()
        return packet

    @property
    def orientation(self) -> int | None:
        given = (xml.text_of(each, _ORIENTATION) for each in self._rdf)
        return next((int(each) for each in given if re.fullmatch("[1-8]", each)), None)

    @property
    def regions(self) -> list[Region]:
        """The named faces, each once."""
        named = [each.region for each in self.slots if 0 < len(each.region.name) <= LONGEST_NAME]
        return with_further(*([each for each in named if each.schema is schema] for schema in Schema))

    def name_faces(self, regions: Sequence[Region], size: tuple[int, int]) -> bool:
        """Tags faces as any other program would, with no marks. Gives whether anything has changed."""
        present = [each for each in self.slots if each.box is not None and each.region.schema is Schema.MWG]
        pairs = paired([each.area for each in regions], [each.region.area for each in present])
        before = bytes(self)
        for place, region in enumerate(regions):
            box = present[pairs[place]].box if place in pairs else schemas.add_face(self._rdf, region.area, size)
            xml.set_text(box, schemas.NAME_TAGS[Schema.MWG], storable(region.name))
        self._read_regions()
        return bytes(self) != before

    def take_regions(self, other: "Packet") -> bool:
        """Takes over all regions of `other`, pets too, unless this has had any of its own. Gives whether it did."""
        if self.slots or any(xml.items_of(self._rdf, each) for each in schemas.LIST_TAGS.values()):
            return False
        for tag in (*schemas.PROPERTY_TAGS.values(), ledger.LIST_TAG):
            if (theirs := other._rdf.find(f"*/{tag}")) is not None:
                for empty in self._rdf.findall(f"*/{tag}"):
                    empty.getparent().remove(empty)
                xml.new_description(self._rdf, {}).append(copy.deepcopy(theirs))
        self._read_regions()
        return True

    def mark_as_copies(self) -> None:
        for slot in self.slots:
            if slot.region.is_tag and not slot.region.mark:
                self.set_name(slot, slot.region.name, Mark(Basis.COPIED, owns_region=False))

    def add(self, area: Area, size: tuple[int, int], name: str, mark: Mark) -> Slot:
        """`size` is that of the picture in which `area` is measured."""
        slot = Slot(Region(area, ""), schemas.add_face(self._rdf, area, size))
        self.slots.append(slot)
        self.set_name(slot, name, mark)
        return slot

    def set_name(self, slot: Slot, name: str, mark: Mark) -> None:
        mark, old_entry = replace(mark, name_hash=hash_of(name)), slot.entry
        xml.set_text(slot.box, schemas.NAME_TAGS[slot.region.schema], name)
        slot.region = Region(slot.region.area, name, slot.region.schema, mark)
        slot.entry = ledger.add_entry(self._rdf, slot.region, mark)
        if old_entry is not None:
            xml.remove_item(self._rdf, old_entry)

    def withdraw(self, slot: Slot) -> None:
        """Takes out a name of ours with its mark. A box that another program drew stays."""
        region = slot.region
        if slot.entry is not None:
            xml.remove_item(self._rdf, slot.entry)
        if region.mark and region.mark.owns_region:
            xml.remove_item(self._rdf, slot.box)
            slot.box = None
        elif region.mark:
            xml.remove_field(slot.box, schemas.NAME_TAGS[region.schema])
        slot.region, slot.entry = Region(region.area, "", region.schema), None
        if slot.box is None:
            self.slots.remove(slot)

    def __bytes__(self) -> bytes:
        return etree.tostring(self._tree, encoding="utf-8") + b"\n"

    def _read_regions(self) -> None:
        mwg, microsoft = (self._slots_of(each) for each in (Schema.MWG, Schema.MICROSOFT))
        ours = [each.region for each in mwg if each.region.mark]
        # digiKam saves each region that it has read in both schemas.
        for slot in (each for each in microsoft if each.entry is None):
            twins = (each for each in ours if each.name == slot.region.name)
            if twin := next((each for each in twins if is_same_box(each.area, slot.region.area)), None):
                slot.region = replace(slot.region, mark=twin.mark)
        self.slots = mwg + microsoft

    def _slots_of(self, schema: Schema) -> list[Slot]:
        slots = [
            Slot(Region(area, xml.text_of(box, schemas.NAME_TAGS[schema]), schema), box)
            for box, area in schemas.faces_in(self._rdf, schema)
        ]
        entries = ledger.entries_in(self._rdf, schema)
        own_entries = ledger.entries_of([each.region for each in slots], entries) if entries else {}
        for place, entry in own_entries.items():
            slots[place].region, slots[place].entry = ledger.marked(slots[place].region, entry), entry.item
        orphans = (each for each in entries if each not in own_entries.values())
        return slots + [Slot(Region(each.area, "", schema, broken_mark=each.mark), None, each.item) for each in orphans]


def _without_pictures(description: Element) -> Element:
    for name in [name for name, text in description.items() if len(text) > _LONGEST_TEXT]:
        del description.attrib[name]
    for each in [each for each in description if len(each.text or "") > _LONGEST_TEXT]:
        description.remove(each)
    return description
