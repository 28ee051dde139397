"""Pieces, claims and packing lists through the staff pages."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.actors import ROLES
from core.files.models import Upload
from core.jobs.models import Job
from core.staff import admin_url
from receiving.models import Export, Piece
from tests.core.jobs.builders import run_jobs
from tests.staff.pages import Staff, text_of


@pytest.fixture
def staff(db):
    return Staff.holding(ROLES["Receiver"])


def send_list(staff, content):
    staff.save(admin_url(Upload, "send", "deliveries"), file=SimpleUploadedFile("list.csv", content.encode()))
    run_jobs()
    return Upload.objects.get()


def test_an_issue_of_a_serial_is_added_and_received(staff, library):
    line = library.open_line(checkinItems=True)
    piece = staff.add(Piece, {"title": library.titles(line)[0]["id"]}, enumeration="v. 3")
    staff.act(Piece, "receive", piece.id)
    assert [(each["enumeration"], each["status"]["name"]) for each in library.items(line)] == [
        ("v. 3", "In process")
    ]


def test_late_pieces_are_claimed_together_in_one_file(staff, library):
    ids = [each["id"] for each in library.pieces(library.open_line(2))]
    Piece.objects.update(status="Late")
    assert "mosses, piece 2" in staff.read("/admin/")

    staff.act(Piece, "claim", *ids, claimingInterval=14)

    assert set(Piece.objects.values_list("status", flat=True)) == {"Claim sent"}
    address = admin_url(Export, "download", Export.objects.get().id)
    assert address in staff.get(admin_url(Export)).text
    assert staff.get(address).getvalue().count(b"mosses") == 2


def test_a_packing_list_is_previewed_and_confirmed_by_its_sender_alone(staff, library):
    line = library.open_line()
    upload = send_list(staff, f"POL number,Barcode\n{line['poLineNumber']},0042\nunknown-1,0043\n")
    page = admin_url(Upload, "change", upload.id)
    assert "Would be received 1" in staff.read(page)
    assert library.item_statuses(line) == ["On order"]
    Staff.holding(ROLES["Receiver"]).get(page, status=404)

    staff.act(Upload, "confirm", upload.id)
    run_jobs()

    assert library.items(line)[0]["barcode"] == "0042"
    assert b"unknown-1" in staff.get(admin_url(Upload, "rejects", upload.id)).getvalue()


def test_a_failed_job_is_on_its_sender_s_dashboard_and_can_be_retried(staff, library):
    upload = send_list(staff, "Nothing useful\nat all\n")
    cause = upload.job.document["errors"][0]["message"]
    assert cause[:40] in staff.read("/admin/")
    assert cause[:40] not in Staff.holding(ROLES["Receiver"]).read("/admin/")

    assert "Status Queued" in text_of(staff.act(Job, "retry", upload.job_id))
