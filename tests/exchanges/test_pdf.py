from datetime import date

import pypdfium2
from pypdfium2.raw import FPDFText_GetUnicode

from core.locale.models import DEFAULTS, Locale
from orders.sending import _pdf
from orders.sending.models import Purpose
from tests.exchanges.test_edifact import item, letter

TITLES = ["Война и мир", "مقدمة ابن خلدون", "שירים", "中国近代经济史", "한국어", "हिन्दी साहित्य", "ประวัติศาสตร์"]


def test_an_order_prints_in_many_scripts_and_says_what_it_cannot_print():
    items = [item(each) for each in (*TITLES, "ሰላም", "long " * 2000)]

    content = _pdf.write([letter(Purpose.ORDER, *items)], Locale(document=DEFAULTS), date(2026, 3, 2))

    page = pypdfium2.PdfDocument(content)[0].get_textpage()
    text = page.get_text_range()
    left = {chr(FPDFText_GetUnicode(page, at)): page.get_charbox(at)[0] for at in range(page.count_chars())}
    assert all(each in text for each in ("Purchase order 7", "90.00 USD", TITLES[0], *TITLES[3:5], "ह", "ป"))
    assert left["ש"] > left["ר"] > left["ם"]
    assert left["ق"] > left["خ"]
    assert "???" in text
    assert "cannot be printed here" in text
