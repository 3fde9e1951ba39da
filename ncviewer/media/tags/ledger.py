"""The list of marks in a sidecar.

It is a property of its own. digiKam and others write all regions afresh, which would drop a mark inside one, and a mark
that outlives its region shows that someone removed the name.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lxml import etree

from ncviewer.media.pictures.orientation import Area, upright_area
from ncviewer.media.tags import rdf as xml
from ncviewer.media.tags.marks import Basis, Mark, Schema, hash_of
from ncviewer.media.tags.rdf import Element
from ncviewer.media.tags.regions import Region, is_area, is_same_box, paired
from ncviewer.media.tags.schemas import parsed_area

_NAMESPACE = "urn:ncviewer:marks/1.0/"
_OURS = f"{{{_NAMESPACE}}}"
LIST_TAG = f"{_OURS}Marks"


@dataclass(frozen=True, eq=False)
class Entry:
    item: Element
    area: Area
    mark: Mark


def entries_in(rdf: Element, schema: Schema) -> list[Entry]:
    entries = []
    for item in xml.items_of(rdf, LIST_TAG):
        # A mark that cannot be read claims nothing.
        with contextlib.suppress(ValueError):
            area = parsed_area(_field(item, "Area"))
            if _field(item, "Schema") == schema and is_area(area):
                entries.append(Entry(item, area, _mark_in(item)))
    return entries


def add_entry(rdf: Element, region: Region, mark: Mark) -> Element:
    holder = next(rdf.iter(LIST_TAG), None)
    if holder is None:
        holder = etree.SubElement(xml.new_description(rdf, {"ncviewer": _NAMESPACE}), LIST_TAG)
    item = xml.new_item(xml.list_in(holder))
    fields = {
        "Schema": region.schema.value,
        "Area": ", ".join(f"{each:.6f}" for each in region.area),
        "NameHash": mark.name_hash,
        "Basis": mark.basis.value,
        "OwnsRegion": "True" * mark.owns_region,
        "Run": mark.run,
        "FromProject": "True" * mark.from_project,
        "Overrules": mark.overrules,
    }
    for name, text in fields.items():
        if text:
            xml.set_text(item, _OURS + name, text)
    return item


def entries_of(regions: Sequence[Region], entries: Sequence[Entry]) -> dict[int, Entry]:
    """By each region's place."""
    unclaimed: dict[str, list[Entry]] = {}
    for entry in entries:
        unclaimed.setdefault(entry.mark.name_hash, []).append(entry)
    found = {}
    for place, region in enumerate(regions):
        namesakes = unclaimed.get(hash_of(region.name), [])
        if own := next((each for each in namesakes if _is_as_written(region, each)), None):
            namesakes.remove(own)
            found[place] = own
    # The rest were changed by someone, and are known by where they lie.
    places = [place for place in range(len(regions)) if place not in found]
    if spare := [entry for namesakes in unclaimed.values() for entry in namesakes]:
        pairs = paired([regions[place].area for place in places], [each.area for each in spare])
        found |= {places[one]: spare[other] for one, other in pairs.items()}
    return found


def marked(region: Region, entry: Entry) -> Region:
    """A region that someone has renamed or drawn anew is theirs from then on."""
    if _is_as_written(region, entry):
        return replace(region, mark=entry.mark)
    return replace(region, broken_mark=replace(entry.mark, owns_region=False))


def _is_as_written(region: Region, entry: Entry) -> bool:
    """A program that turns a photo turns its regions too, but not our marks."""
    turned = (upright_area(entry.area, orientation) for orientation in range(1, 9))
    return entry.mark.name_hash == hash_of(region.name) and any(is_same_box(region.area, each) for each in turned)


def _mark_in(item: Element) -> Mark:
    return Mark(
        Basis(_field(item, "Basis")),
        owns_region=_field(item, "OwnsRegion") == "True",
        run=_field(item, "Run"),
        from_project=_field(item, "FromProject") == "True",
        overrules=_field(item, "Overrules"),
        name_hash=_field(item, "NameHash"),
    )


def _field(item: Element, name: str) -> str:
    return xml.text_of(item, _OURS + name)
