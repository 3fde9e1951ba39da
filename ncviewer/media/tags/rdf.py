"""Reads and changes XMP's structures and lists, however they are spelled."""

from typing import Any, TypeAlias

from lxml import etree

Element: TypeAlias = Any

RDF_NAMESPACE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDF = f"{{{RDF_NAMESPACE}}}"
STRUCTURE = {f"{RDF}parseType": "Resource"}


def fields_of(structure: Element) -> Element:
    """RDF has three spellings of a structure: attributes, children, and a description that has either."""
    inner = structure.find(f"{RDF}Description")
    return structure if inner is None else inner


def opened(structure: Element) -> Element:
    """Its fields, spelled so that they may have children."""
    fields = fields_of(structure)
    if fields.tag != f"{RDF}Description" and f"{RDF}parseType" not in fields.attrib:
        for name in [each for each in fields.attrib if not each.startswith(RDF)]:
            etree.SubElement(fields, name).text = fields.attrib.pop(name)
        fields.attrib.update(STRUCTURE)
    return fields


def child(parent: Element, tag: str, *details: dict[str, str]) -> Element:
    """It is made if it is not there, with the `details` for attributes and prefixes."""
    found = parent.find(tag)
    return etree.SubElement(parent, tag, *details) if found is None else found


def text_of(structure: Element, tag: str) -> str:
    """The tag's namespace may be `{*}`."""
    fields = fields_of(structure)
    attribute = _attribute(fields, tag)
    return (fields.get(attribute) if attribute else fields.findtext(tag) or "").strip()


def set_text(structure: Element, tag: str, text: str) -> None:
    if attribute := _attribute(fields_of(structure), tag):
        fields_of(structure).set(attribute, text)
    else:
        child(opened(structure), tag).text = text


def remove_field(structure: Element, tag: str) -> None:
    fields = fields_of(structure)
    if attribute := _attribute(fields, tag):
        del fields.attrib[attribute]
    for each in fields.findall(tag):
        fields.remove(each)


def items_of(rdf: Element, tag: str) -> list[Element]:
    return [item for holder in rdf.iter(tag) for item in holder.iterfind(f"*/{RDF}li")]


def list_in(holder: Element) -> Element:
    return child(holder, f"{RDF}Bag" if holder.find(f"{RDF}Seq") is None else f"{RDF}Seq")


def new_item(listed: Element) -> Element:
    item = etree.SubElement(listed, f"{RDF}li", STRUCTURE)
    item.tail = "\n"
    return item


def new_description(rdf: Element, prefixes: dict[str, str]) -> Element:
    # All descriptions must be about the same thing.
    about = next((each.get(f"{RDF}about", "") for each in rdf.iterfind(f"{RDF}Description")), "")
    description = etree.SubElement(rdf, f"{RDF}Description", {f"{RDF}about": about}, prefixes)
    description.tail = "\n"
    return description


def remove_item(rdf: Element, item: Element) -> None:
    """With the last item of a list goes the property that holds the list, and a description that held only that."""
    listed = item.getparent()
    listed.remove(item)
    if listed.find(f"{RDF}li") is None:
        *_, whole, description = (each for each in listed.iterancestors() if rdf in each.iterancestors())
        description.remove(whole)
        if not len(description) and all(each.startswith(RDF) for each in description.attrib):
            rdf.remove(description)


def _attribute(fields: Element, tag: str) -> str | None:
    ending = tag.removeprefix("{*")
    return next((name for name in fields.attrib if name.endswith(ending)), None)
