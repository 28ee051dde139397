"""The zipped XML that xlsx and ods workbooks are made of."""

from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from core.files.limits import MB


def blocks(package: ZipFile, part: str) -> Iterator[bytes]:
    """Reading a part to its end checks it against its checksum."""
    with package.open(part) as stream:
        yield from iter(partial(stream.read, MB), b"")


def elements(package: ZipFile, part: str, *tags: str, starts: str = "") -> Iterator[Element]:
    """Each element with one of these tags, without namespaces. It is emptied when the next is asked for.

    One with the tag `starts` is given as it begins, with only its attributes.
    """
    with package.open(part) as stream:
        for event, element in iterparse(stream, ("start", "end") if starts else ("end",)):
            element.tag = element.tag.rpartition("}")[2]
            if event == "start" and element.tag != starts:
                continue
            if any("}" in name for name in element.attrib):
                element.attrib = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
            if event == "start":
                yield element
            elif element.tag in tags:
                yield element
                element.clear()
