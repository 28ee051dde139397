"""Pairing a sheet's columns with values on the upload's page."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.files.models import Upload
from core.jobs.models import Job
from core.staff import admin_url
from orders.marc_import.models import ImportProfile
from orders.models import OrderLine
from tests.core.jobs.builders import run_jobs
from tests.staff.pages import Staff, text_of

SHEET = "Őszi ajánlat\n\nCím;2026. évi ár;Db;Note\nA Pál utcai fiúk;12,50;2;x\nEgri csillagok;9,00;1;y\n"
PAIRS = {"column0": "title", "column1": "price", "column2": "quantity"}


@pytest.fixture(autouse=True)
def default_profile(api, demo_library):
    path = f"/orders/import-profiles/{ImportProfile.objects.get(name='default').id}"
    api.edit(path, objectCodeRequired=False, defaults={"vendor": "HARBOR", "fund": "LAW"})


def send(staff, **answers):
    staff.save(
        admin_url(Upload, "send", "orders"), file=SimpleUploadedFile("list.csv", SHEET.encode()), **answers
    )
    run_jobs()
    upload = Upload.objects.latest("created_at")
    return upload, admin_url(Upload, "change", upload.id), admin_url(Upload, "pair", upload.id)


def test_columns_are_paired_previewed_and_kept_as_a_profile(staff):
    upload, page, pairing = send(staff)
    assert pairing in staff.get(page).text
    assert "A Pál utcai fiúk · Egri csillagok" in staff.read(pairing)
    assert staff.form(pairing)["column3"] == ["note"]

    staff.save(pairing, **PAIRS, column3="", saveAs="Budapest")
    run_jobs()
    assert "Would be imported 2" in staff.read(page)
    assert not Job.objects.filter(status="Failed").exists()
    staff.act(Upload, "confirm", upload.id)
    run_jobs()

    assert OrderLine.objects.get(title="A Pál utcai fiúk").estimated_price == 25
    assert pairing not in staff.get(page).text
    assert "not used: Note" in staff.read(page)
    assert "Would be skipped 2" in staff.read(
        send(staff, profile=ImportProfile.objects.get(name="Budapest").id)[1]
    )


def test_a_pairing_that_cannot_be_used_or_kept_is_refused():
    buyer = Staff.holding("orders.item.post")
    _, page, pairing = send(buyer)

    assert "Pair a column with Title" in text_of(buyer.send(pairing, column1="price"))
    assert "Two columns" in text_of(buyer.send(pairing, column0="title", column1="title"))
    assert "needs a permission that" in text_of(buyer.send(pairing, **PAIRS, saveAs="Mine"))
    Staff.holding("orders.item.post").get(pairing, status=404)

    buyer.save(pairing, **PAIRS)
    run_jobs()
    assert ("Would be imported 2" in buyer.read(page), ImportProfile.objects.count()) == (True, 1)
