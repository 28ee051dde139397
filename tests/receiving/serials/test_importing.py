import io
import json

import pytest
from django.core.management import call_command
from django.utils import timezone

from receiving.serials.models import Serial
from tests.receiving.serials.builders import ISSN, SERIALS, subscribe

LEADER = "=LDR  00000ny  a22000004n 4500\n"


def load(path, *options):
    out = io.StringIO()
    with pytest.raises(SystemExit):
        call_command("import_patterns", str(path), "--json", *options, stdout=out)
    return [(each["status"], each.get("code")) for each in json.loads(out.getvalue())["records"]]


def test_holdings_records_give_patterns_and_what_was_held_and_load_only_once(library, tmp_path):
    line, now = subscribe(library, ends=None), timezone.now()
    pattern = "=853  20$81$ano.$i(year)$j(month)$wm\n"
    held = f"=863  40$81.1$a1-5$i2001$j01-05$wg\n=863  41$81.2$a300$i{now.year}$j{now.month:02}\n"
    records = [
        f"=022  \\\\$a{ISSN}\n{pattern}{held}",
        f"=022  \\\\$a1000-002X\n{pattern}{held}",
        f"=035  \\\\$a{line['poLineNumber']}\n=854  20$81$ano.$wm\n",
    ]
    (path := tmp_path / "holdings.mrk").write_text("\n".join(LEADER + each for each in records))
    rejects = [("rejected", "titleNotFound"), ("rejected", "patternNotPredictable")]

    assert (load(path, "--dry-run"), Serial.objects.count()) == ([("loaded", None), *rejects], 0)
    assert load(path) == [("loaded", None), *rejects]
    assert load(path) == [("skipped", None), *rejects]

    library.receive(first := library.pieces(line)[0])
    assert first["enumeration"] == "no.301"
    [holding] = library.api.get(f"{SERIALS}/patterns/{Serial.objects.get().id}/holdings")["holdings"]
    assert holding["statement"].startswith("no.1(2001:Jan.)-no.5(2001:May),no.300(")
    assert holding["statement"].endswith(f")-{first['displaySummary']}")
