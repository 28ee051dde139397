"""A served library with the default settings, on an embedded PostgreSQL of its own."""

import io
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg
from stdnum import ean

from core import jsonio
from core.ids import new_id
from inventory_bridge.identifiers import ISBN_TYPE_ID
from tests.config.load import ORDERS, Remote, Shop
from tests.core.files.builders import record
from tests.finance_bridge.billing import INVOICES, charge
from tests.finance_bridge.builders import make_budget, make_fund, make_ledger, share
from tests.processes import ROOT, Site

PROFILE = b"""
permLocation = "Main"
permELocation = "Main"
materialType = "book"
objectCodeRequired = false
"""
_CREATE_INVOICES = """
from core import actors, jsonio
from finance_bridge.invoices.services import create_invoices
create_invoices(jsonio.decode(open("invoices.json").read()), actor=actors.SYSTEM)
"""


def isbn(number):
    digits = f"9781{number:08}"
    return digits + ean.calc_check_digit(digits)


class Library(Shop):
    """Its orders belong to an acquisition unit that protects everything, and its user is a member."""

    def __init__(self, server):
        super().__init__(server)
        self.server, self.serial = server, count(1)
        self.ledger = make_ledger(self.api)
        self.fund = make_fund(self.api, self.ledger)
        self.budget = make_budget(self.api, 10**9, fund=self.fund)
        protections = {f"protect{verb}": True for verb in ("Create", "Read", "Update", "Delete")}
        self.unit = self.api.post("/acquisitions-units/units", {"name": "Main", **protections})
        [user] = self.api.rows("/users", "username==admin")
        membership = {"userId": user["id"], "acquisitionsUnitId": self.unit["id"]}
        self.api.post("/acquisitions-units/memberships", membership)

    def connect(self, name="quire"):
        return psycopg.connect(
            host=str(self.site.cluster.sockets), port=5432, user="quire", dbname=name, autocommit=True
        )

    @contextmanager
    def stopped(self):
        self.server.stop()
        yield
        self.server.start()
        self.api = Remote(self.server)

    def line(self, copies=2, budget=None):
        """A line for a title that the library does not have yet."""
        number = next(self.serial)
        return {
            **super().order()["poLines"][0],
            "titleOrPackage": f"Tides and harbours of the North Sea, volume {number}",
            "contributors": [],
            "publisher": "Harbor Press",
            "details": {"productIds": [{"productId": isbn(number), "productIdType": ISBN_TYPE_ID}]},
            "cost": {"currency": "USD", "listUnitPrice": 25, "quantityPhysical": copies},
            "fundDistribution": [share(budget or self.budget)],
            "locations": [{"locationId": self.location, "quantityPhysical": copies}],
        }

    def order_of(self, lines, **members):
        return {**self.order(), "id": new_id(), "acqUnitIds": [self.unit["id"]], "poLines": lines, **members}

    def open_order(self, lines, **members):
        return self.api.post(ORDERS, self.order_of(lines, **members))

    def receipt_for(self, order):
        """The request that receives every piece of an order, each with a barcode."""
        lines = {}
        for piece in self.api.rows("/orders/pieces", f"poLine.purchaseOrderId=={order['id']}"):
            entry = {
                "pieceId": piece["id"],
                "barcode": f"3{next(self.serial):07}",
                "itemStatus": "In process",
            }
            lines.setdefault(piece["poLineId"], []).append(entry)
        return {"toBeReceived": [{"poLineId": key, "receivedItems": each} for key, each in lines.items()]}

    def invoices_for(self, *bills):
        """The paths of new invoices, each from a vendor and for some order lines in full.

        The API takes an invoice's lines one at a time, so these are made in the library's shell.
        """
        terms = {"invoiceDate": "2026-03-01", "paymentMethod": "EFT", "source": "API", "status": "Open"}
        invoices = [
            (
                terms | {"id": new_id(), "vendorId": vendor, "vendorInvoiceNo": new_id(), "currency": "USD"},
                [charge(self, line["cost"]["poLineEstimatedPrice"], line) for line in lines],
            )
            for vendor, lines in bills
        ]
        (self.site.folder / "invoices.json").write_bytes(jsonio.encode(invoices))
        self.site.run("shell", "-c", _CREATE_INVOICES)
        return [f"{INVOICES}/{invoice['id']}" for invoice, _ in invoices]

    def move_invoice(self, path, status):
        self.api.put(path, self.api.get(path) | {"status": status})

    def send(self, path, content):
        """Post JSON that is already encoded, and leave the answer undecoded."""
        headers = {"Content-Type": "application/json"}
        answer = self.api.http.post(path, content=content, headers=headers)
        assert answer.is_success, answer.text
        return answer.content

    def marc_file(self, size):
        file = io.BytesIO()
        for _ in range(size):
            number = next(self.serial)
            fields = (
                f"020 $a{isbn(number)}$q(hardback)",
                f"035 $a(HARBOR){number}",
                "100 $aLindqvist, Maren,$4aut",
                f"245 $aTides and harbours of the North Sea :$bvolume {number} /$cMaren Lindqvist.",
                "264 $aPortsmouth :$bHarbor Press,$c2026.",
                "300 $axii, 312 pages :$billustrations, maps ;$c24 cm",
                "650 $aTides$zNorth Sea.",
                "650 $aHarbors$zNorth Sea$xHistory.",
                f"980 $b{self.fund['code']}$cHB-{number}$m34.95$q1$v{self.vendor['code']}",
            )
            file.write(record(*fields).as_marc())
        return file.getvalue()


def received_count(answer):
    return sum(each["processedSuccessfully"] for each in jsonio.decode(answer)["receivingResults"])


@contextmanager
def served(commit=None):
    """With a commit, the code that it had serves the library, on the same installed packages."""
    with ExitStack() as stack:
        folder, code = Path(stack.enter_context(TemporaryDirectory(prefix="quire-bench-"))), ROOT
        if commit:
            archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            (code := folder / "code").mkdir()
            subprocess.run(["tar", "-x"], input=archive, cwd=code, check=True)
        site = Site(folder, (sys.executable, code / "manage.py"), PYTHONPATH=str(code))
        del site.environment["QUIRE_WEB_PROCESSES"], site.environment["QUIRE_WORKER_PROCESSES"]
        stack.enter_context(site.cluster.in_use())
        server = site.serve()
        stack.callback(server.stop)
        yield Library(server)
