"""What was ordered, received or cancelled goes to another catalogue, once."""

import io
from datetime import date, timedelta

import pymarc
import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from core.actors import ROLES
from core.errors import Invalid
from core.exchanges import channels
from core.exchanges.models import Exchange
from core.files.marc import Field
from inventory_bridge.models import Location
from receiving.catalogues import _marc
from receiving.catalogues._profile import Profile
from receiving.catalogues.models import Catalogue
from tests.client import Api
from tests.exchanges import servers
from tests.exchanges.builders import work
from tests.orders.builders import isbn, queries_of

CATALOGUES = "/orders/catalogues"


@pytest.fixture
def export(tmp_path):
    def export(*options, name="out.mrc"):
        call_command("export_marc", tmp_path / name, *options, stdout=io.StringIO())
        with (tmp_path / name).open("rb") as file:
            return pymarc.parse_xml_to_array(file) if name.endswith(".xml") else list(pymarc.MARCReader(file))

    return export


def said(records):
    return sorted((each["245"]["a"], each.leader[5], each["960"]["s"]) for each in records)


def test_each_step_of_a_title_goes_once(library, export, tmp_path):
    kept = library.open_line(2, titleOrPackage="Møsses", details=isbn("9780306406157"))
    dropped = library.open_line(titleOrPackage="Ferns", level="None")
    library.order(library.line_body(titleOrPackage="Pending"))
    with pytest.raises(CommandError, match="cannot be written"):
        export(name="missing/out.mrc")
    call_command("export_marc", tmp_path / "dry.mrc", "--dry-run", stdout=io.StringIO())
    assert not (tmp_path / "dry.mrc").exists()
    assert said(export()) == [("Ferns", "n", "ordered"), ("Møsses", "n", "ordered")]
    assert export() == []

    library.receive(library.pieces(kept)[0], barcode="3001")
    library.move(dropped, "Closed", changes={"closeReason": {"reason": "Cancelled"}})
    records = export(name="out.xml")
    assert said(records) == [("Ferns", "d", "cancelled"), ("Møsses", "c", "received")]
    [book] = [each for each in records if each.get("020")]
    assert [(each["j"], each.get("p")) for each in book.get_fields("876")] == [
        ("received", "3001"),
        ("ordered", None),
    ]
    assert [each["c"] for each in book.get_fields("852")] == [Location.objects.get(id=library.stacks).code]
    assert export() == []

    today = timezone.localdate()
    assert said(export("--since", str(today - timedelta(1)))) == said(records)
    assert export("--since", str(today + timedelta(2))) == []
    library.move(kept, "Closed", changes={"closeReason": {"reason": "Cancelled"}})
    assert said(export()) == [("Møsses", "c", "cancelled")]


def test_a_record_is_new_only_once_however_many_orders_it_gets(library, export):
    assert export("--since", str(timezone.localdate() + timedelta(9))) == []
    first = library.open_line(titleOrPackage="Ferns")
    assert said(export()) == [("Ferns", "n", "ordered")]
    library.open_line(instanceId=first["instanceId"])
    assert said(export()) == [("Ferns", "c", "ordered")]


def test_the_number_of_queries_does_not_grow_with_titles(library, export):
    export()
    counts = []
    for size in (1, 6):
        library.order(
            *(library.line_body(titleOrPackage=f"Volume {size} {at}") for at in range(size)), status="Open"
        )
        counts.append(queries_of(export))
    assert counts[0] == counts[1]


def test_koha_gets_each_received_copy_once_on_schedule(library, serve, staff):
    api, ftp = library.api, serve(servers.Ftp)
    library.open_line(titleOrPackage="From before")
    server = {"server": "ftp://127.0.0.1", "port": ftp.port, "folder": "in", "protocol": "FTP"}
    login = {"username": servers.USER, "password": servers.PASSWORD}
    layout = '[codes.materialType]\nBook = "BOOK"'
    koha = staff.add(
        Catalogue, name="Koha", profile="koha", layout=layout, isScheduled="on", **server, **login
    )
    assert servers.PASSWORD not in str((api.rows(CATALOGUES), koha.document))
    line = library.open_line(2, "12.5")

    def run():
        Catalogue.objects.update(updated_at=timezone.now() - timedelta(days=2), ran_at=None)
        before = ftp.received()
        channels.queue_due(Catalogue)
        work()
        new = (content for name, content in ftp.received().items() if name not in before)
        return [
            [dict(field.subfields) for field in each.get_fields("952")]
            for content in new
            for each in pymarc.MARCReader(content)
        ]

    assert run() == [[]]
    for piece, barcode in zip(library.pieces(line), ("3001", "3002"), strict=True):
        library.receive(piece, barcode=barcode)
        [[item]] = run()
        shelf = Location.objects.get(id=library.stacks)
        assert [item[code] for code in "abcpyg"] == [
            shelf.library.code,
            shelf.library.code,
            shelf.code,
            barcode,
            "BOOK",
            "12.50",
        ]
    assert run() == []
    assert "Nothing has been ordered" in staff.act(Catalogue, "export", koha.id).text
    staff.act(Catalogue, "export", koha.id, since=str(date(2020, 1, 1)))
    assert b"From before" in bytes(Exchange.objects.latest("created_at").files.get().content)


def test_what_a_file_that_was_given_up_held_goes_again_but_only_from_those_who_may_see_it(library, serve):
    api, receiver, ftp = library.api, Api.with_permissions(ROLES["Receiver"]), serve(servers.Ftp)
    server = {"server": "ftp://127.0.0.1", "port": ftp.port, "username": servers.USER, "password": "wrong"}
    path = f"{CATALOGUES}/{api.post(CATALOGUES, {'name': 'Union', **server})['id']}"
    library.order(library.line_body(), status="Open", acqUnitIds=[library.add_unit(api, protectRead=True)])
    receiver.post(f"{path}/export", status=422)
    receiver.put(path, receiver.get(path), status=403)
    first = api.post(f"{path}/export")
    work()
    api.post(f"{path}/export", status=422)
    api.post(f"/exchanges/{first['id']}/give-up")
    api.post(f"{path}/export", status=201)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[fields", "cannot be read"),
        ('[[fields]]\ntag = "949"\nfor = "order"\nsubfields = { p = "{barcode}" }', "no value barcode"),
        ('[[fields]]\ntag = "001"\nfor = "item"\nsubfields = {}', "tag"),
    ],
)
def test_a_faulty_profile_is_refused(text, cause):
    with pytest.raises(Invalid, match=cause):
        Profile("koha", text)


def test_an_empty_profile_does_not_use_up_the_news(library, export, tmp_path):
    library.open_line()
    (tmp_path / "own.toml").touch()
    with pytest.raises(CommandError, match="neither fields nor basedOn"):
        export("--profile", str(tmp_path / "own.toml"))
    assert len(export()) == 1


def test_a_record_keeps_within_what_marc_can_hold_and_passes_on_no_local_field():
    parts = {"ind1": "1", "ind2": "0", "subfields": [{"a": "Tides\x1e" + "é" * 9000}]}
    kind, head = _marc.from_source({"leader": "00000nas a", "fields": [{"245": parts}, {"980": parts}]})
    copies = [Field("952", "  ", [("p", f"{at:0100}")]) for at in range(1500)]
    records = [pymarc.Record(each) for each in _marc.records("n", kind, head, copies, as_xml=False)]
    assert [(each.leader[5:8], each["245"]["a"][:7], each.get("980")) for each in records] == [
        ("nas", "Tides é", None)
    ] * 2
    assert sum(len(each.get_fields("952")) for each in records) == 1500
