"""Answers in the XML that GOBI reads."""

import re
from xml.etree.ElementTree import Element, SubElement, tostring

from django.http import HttpResponse

from core.jsonio import Json

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def xml_answer(root: str, content: Json | str, status: int = 200) -> HttpResponse:
    body = tostring(_filled(Element(root), content), encoding="utf-8", xml_declaration=True)
    return HttpResponse(body, status=status, content_type="application/xml")


def _filled(element: Element, content: Json | str) -> Element:
    if isinstance(content, str):
        element.text = _NOT_IN_XML.sub("", content)
    else:
        for name, inner in content.items():
            _filled(SubElement(element, name), inner)
    return element


def error_of(code: str, message: str) -> Json:
    """GOBI takes no longer ones."""
    return {"Error": {"Code": code[:30], "Message": message[:500]}}
