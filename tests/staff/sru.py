"""A real SRU server on loopback: yaz's test server, with records of ours."""

import os
import socket
import subprocess
from contextlib import contextmanager

from tests.processes import free_port, wait_for
from tests.services import sru_server_path

ISBN = "9780306406157"


def _record(*fields):
    def datafield(tag, marks, *parts):
        subfields = "".join(f'<subfield code="{each[0]}">{each[1:]}</subfield>' for each in parts)
        return f'<datafield tag="{tag}" ind1="{marks[0]}" ind2="{marks[1]}">{subfields}</datafield>'

    body = "".join(datafield(*each) for each in fields)
    return f'<record xmlns="http://www.loc.gov/MARC21/slim">{body}</record>'


_OTHER_EDITION = _record(("020", "  ", "a9780141439587", f"z{ISBN}"), ("245", "10", "aAnother edition."))
_WANTED = _record(
    ("020", "  ", "a0306406152 (pbk.)"),
    ("100", "1 ", "aBronte\u0308, Ada,", "eauthor."),
    ("245", "10", "aMosses &amp; ferns :", "ba field guide /", "cAda Brontë."),
    ("250", "  ", "a2nd ed."),
    ("264", " 4", "c©1998"),
    ("264", " 1", "aHull :", "bQuay Press,", "c[2001]"),
)


@contextmanager
def sru_server(folder):
    """Its address. Whatever is asked, it offers another edition and then the book."""
    for position in range(1, 6):
        (folder / f"books.{position}.xml").write_text(_WANTED if position == 2 else _OTHER_EDITION)
    (folder / "cql.properties").write_text(
        "set.cql = info:srw/cql-context-set/1/cql-v1.2\nset.bath = http://zing.z3950.org/cql/bath/2.0/\n"
        "index.bath.isbn = 1=7\nrelation.eq = 2=3\nposition.any = 3=3\nstructure.* = 4=1\n"
    )
    (folder / "yaz.xml").write_text("<yazgfs><server><cql2rpn>cql.properties</cql2rpn></server></yazgfs>")
    port = free_port()
    command = [sru_server_path(), "-T", "-l", "yaz.log", "-f", "yaz.xml", f"tcp:127.0.0.1:{port}"]
    server = subprocess.Popen(command, cwd=folder, env=os.environ | {"YAZ_ZTEST_XML_FETCH": f"{folder}/"})

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        wait_for(is_listening, "the SRU server listens", seconds=30)
        yield f"http://127.0.0.1:{port}/Default?recordSchema=books"
    finally:
        server.kill()
        server.wait()
