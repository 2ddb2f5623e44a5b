"""Parsing XML without entities or network access, and choosing its reader by the root."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from kinetrace.data.errors import InputError
from kinetrace.io.readers import cvat, isbi, trackmate
from kinetrace.io.readers.sheet import Sheet, quoted
from kinetrace.io.readers.text import MAX_DEPTH, check_document_size
from kinetrace.io.readers.xml_rows import LINE


def read_xml(data: bytes, path: Path) -> Sheet:
    """TrackMate's project or track export, ISBI 2012, or CVAT."""
    check_document_size(len(data), path)
    root = _parse(data, path)
    if root.tag == "TrackMate":
        return trackmate.read_project(root, path)
    if root.tag == "Tracks":
        return isbi.read_particles(root, path, "TrackMate tracks XML")
    if (contest := next(root.iter("TrackContestISBI2012"), None)) is not None:
        return isbi.read_particles(contest, path, "ISBI 2012 XML")
    if root.tag == "annotations":
        return cvat.read_annotations(root, path)
    raise InputError(
        f"{path} is XML that begins with {quoted(root.tag)}, not from TrackMate, ISBI 2012 or CVAT. Export CSV instead."
    )


def _parse(data: bytes, path: Path) -> Element:
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    stripped = data.lstrip()
    skipped, depth = data.count(b"\n", 0, len(data) - len(stripped)), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        attributes[LINE] = str(parser.CurrentLineNumber + skipped)
        if depth > MAX_DEPTH:
            raise InputError(f"{path}, line {attributes[LINE]}: elements nest beyond the limit of {MAX_DEPTH} levels.")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_definitions(*_: Any) -> None:
        raise InputError(f"{path} has a DOCTYPE, which could define entities and which no tracker writes. Remove it.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.StartDoctypeDeclHandler = refuse_definitions
    try:
        parser.Parse(stripped, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno + skipped}: the XML is damaged or unfinished "
            f"({expat.ErrorString(error.code)}). Export it again."
        ) from None
    return builder.close()
