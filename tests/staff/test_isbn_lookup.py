"""Looking an ISBN up: on a real SRU server, and on servers of our own that misbehave."""

import socket
import threading
from contextlib import contextmanager, suppress

import pytest

from core.jobs.models import Job
from core.jobs.running import run_job
from core.staff import admin_url
from orders._lookup import sru
from orders.models import PurchaseOrder, Setting
from tests.processes import free_port
from tests.staff.pages import Staff, text_of
from tests.staff.sru import ISBN, sru_server

HINTS = admin_url(PurchaseOrder, "hints")
OK = b"HTTP/1.0 200 OK\r\n\r\n"


def look_up(staff, isbn):
    job = staff.client.post(HINTS, {"isbn": isbn}).json()["job"]
    assert staff.client.post(HINTS, {"job": job}).json() == {"job": job}
    run_job(job)
    assert Staff.holding("quire.all").client.post(HINTS, {"job": job}).status_code == 404
    return staff.client.post(HINTS, {"job": job}).json()


def test_an_isbn_brings_its_own_book_from_the_named_server(staff, tmp_path):
    assert "job" not in staff.client.post(HINTS, {"isbn": ISBN}).json()
    with sru_server(tmp_path) as address:
        staff.save(admin_url(Setting), sruUrl=address)
        assert look_up(staff, "978-0-306-40615-7")["book"] == {
            "title": "Mosses & ferns : a field guide",
            "author": "Brontë, Ada",
            "edition": "2nd ed.",
            "publisher": "Quay Press",
            "published": "2001",
        }
        assert "does not have this ISBN" in look_up(staff, "9781000000016")["problem"]
        assert "job" not in staff.client.post(HINTS, {"isbn": "x or title=y"}).json()

        staff.save(admin_url(Setting), sruIsbnIndex="bath.nonsense")
        assert "refused the search: “Unsupported index" in look_up(staff, ISBN)["problem"]
    assert "could not be reached" in look_up(staff, ISBN)["problem"]
    assert not Job.objects.exists()


def test_a_setting_that_is_no_web_address_is_refused_by_its_label(staff):
    for typed in ("file:///books", "http://me:secret@127.0.0.1/", "http://127.0.0.1:x/", "127.0.0.1/a b"):
        page = text_of(staff.send(admin_url(Setting), sruUrl=typed))
        assert "Catalogue's SRU address must be an address that starts with http://" in page
    assert not Setting.objects.exists()


@contextmanager
def answering(*chunks, pause=0):
    done = threading.Event()

    def serve():
        with suppress(OSError), listener.accept()[0] as line:
            line.recv(65536)
            for chunk in chunks:
                line.sendall(chunk)
                done.wait(pause)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        (thread := threading.Thread(target=serve)).start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        finally:
            done.set()
            thread.join()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (OK + b"<html><p>Log in</html>", "not a search result"),
        (OK + b"<html/>", "not a search result"),
        (
            OK + b'<!DOCTYPE a [<!ENTITY e "x">]><searchRetrieveResponse>&e;</searchRetrieveResponse>',
            "not a search",
        ),
        (OK + b'<?xml version="1.0" encoding="nonsense"?><searchRetrieveResponse/>', "not a search result"),
        (OK + b" " * (sru.MAX_BYTES + 1), "more than 2 MB"),
        (b"HTTP/1.0 503 Busy\r\n\r\n", "answered 503"),
        (b"Hello\r\n", "could not be reached"),
    ],
    ids=["broken", "a page", "entities", "encoding", "huge", "busy", "not HTTP"],
)
def test_an_answer_that_cannot_be_used_is_named(answer, cause):
    with answering(answer) as address, pytest.raises(sru.Unanswered, match=cause):
        sru.search(address, "bath.isbn", [ISBN])


def test_a_redirect_is_not_followed():
    moved = f"HTTP/1.0 302 Found\r\nLocation: http://127.0.0.1:{free_port()}/\r\n\r\n".encode()
    with answering(moved) as address, pytest.raises(sru.Unanswered, match="has moved"):
        sru.search(address, "bath.isbn", [ISBN])


def test_a_server_that_drips_its_answer_is_given_up_on(monkeypatch):
    monkeypatch.setattr(sru, "SECONDS", 0.2)
    with answering(OK, *[b" "] * 2000, pause=0.02) as address, pytest.raises(sru.Unanswered, match="within"):
        sru.search(address, "bath.isbn", [ISBN])
