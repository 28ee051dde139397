"""The history, and the queries that FOLIO's ordering and receiving screens send."""

import pytest
from django.utils import timezone

from core.documents import validate
from receiving.documents import HistoryDocument
from tests.orders.builders import LINES, ORDERS, TITLES, isbn, share

HISTORY = "/orders/receiving-history"


@pytest.fixture
def names(library):
    """Two orders: `A` is open and half received; `B` was cancelled. Returns what queries can name."""
    fund, vendor, unit = library.add_fund(), library.add_vendor(), library.add_unit(library.api)
    harry = library.line_body(
        2,
        titleOrPackage="Harry Potter",
        details={**isbn("9780306406157"), "receivingNote": "Ask first"},
        tags={"tagList": ["urgent"]},
        rush=True,
        vendorDetail={"referenceNumbers": [{"refNumber": "VN-77"}]},
    )
    emile = library.line_body(
        titleOrPackage="Émile, ou De l'éducation",
        fundDistribution=[share(fund)],
        locations=[{"locationId": library.annex, "quantityPhysical": 1}],
        physical={"materialType": library.book, "expectedReceiptDate": "2030-05-01T22:00:00-05:00"},
    )
    first = library.order(harry, status="Open", poNumber="A", acqUnitIds=[unit], tags={"tagList": ["spring"]})
    second = library.order(emile, status="Open", poNumber="B", vendor=vendor["id"])
    library.receive(library.pieces(first["poLines"][0])[0], barcode="4242")
    library.move(second, "Closed", changes={"closeReason": {"reason": "Cancelled"}})
    return {
        "fund": fund["id"],
        "vendor": vendor["id"],
        "unit": unit,
        "annex": library.annex,
        "book": library.book,
        "me": library.api.user.id,
        "today": timezone.now().date().isoformat(),
        "line": first["poLines"][0]["id"],
    }


SEARCHES = {
    ORDERS: {
        "(cql.allRecords=1) sortby metadata.updatedDate/sort.descending": "BA",
        '(workflowStatus==("Open" or "Pending"))': "A",
        '(closeReason.reason=="Cancelled" and workflowStatus=="Closed")': "B",
        'metadata.createdDate=="Invalid Date*" or dateOrdered=="Invalid Date*" or poNumber=="*b*"': "B",
        '(metadata.createdDate=={today}*) and dateOrdered=="{today}*" sortby poNumber/sort.descending': "BA",
        '(dateOrdered>="{today}T00:00:00.000" and dateOrdered<="{today}T23:59:59.999")': "AB",
        'metadata.updatedDate<"{today}T00:00:00.000"': "",
        'vendor=="{vendor}"': "B",
        'tags.tagList=("*spring*" or "*autumn*")': "A",
        'acqUnitIds="*{unit}*"': "A",
        'acqUnitIds=("{unit}")': "A",
        "poLine.fundDistribution=/@fundId ({fund} or {unit})": "B",
        'approved=="false" and metadata.createdByUserId=="{me}" and orderType=="One-Time"': "AB",
    },
    LINES: {
        'titleOrPackage=="*education*"': "B",
        'titleOrPackage="potter" or details.productIds=="*0306*"': "A",
        'details.productIds="9780306406157"': "A",
        'vendorDetail.referenceNumbers=="*VN-77*"': "A",
        'purchaseOrder.workflowStatus=="Closed" and purchaseOrder.vendor=="{vendor}"': "B",
        'receiptStatus==("Partially Received" or "Fully Received") and rush=="true"': "A",
        'fundDistribution=/@fundId "{fund}"': "B",
        'fundDistribution=="*{fund}*"': "B",
        '(locations=="*{annex}*" or searchLocationIds=="*{annex}*")': "B",
        'physical.expectedReceiptDate>="2030-05-02T00:00:00.000"': "B",
        'id<>"{line}" and titleOrPackage=="*e*"': "B",
        "pieces.barcode==4242": "A",
        "cql.allRecords=1 sortby titleOrPackage poLineNumber/sort.descending": "BA",
    },
    TITLES: {
        "cql.allRecords=1 sortby title/sort.ascending": "BA",
        'title="emile" or poLine.titleOrPackage="emile" or purchaseOrder.poNumber=="emile"': "B",
        'poLine.poLineNumber=="A-1" and poLine.vendorDetail.referenceNumbers="VN-77"': "A",
        'pieces.receivingStatus==("Received") and pieces.receivedDate>="{today}T00:00:00.000"': "A",
        'pieces.metadata.createdByUserId=="{me}" sortby poLineNumber/sort.descending': "BA",
        '(poLine.locations =/@locationId ("{annex}") or poLine.searchLocations=("{annex}"))': "B",
        '(poLine.eresource.materialType=="{book}" or poLine.physical.materialType=="{book}")': "AB",
        'poLine.tags.tagList=("urgent") and purchaseOrder.acqUnitIds=("{unit}")': "A",
        'purchaseOrder.workflowStatus=="Closed"': "B",
        "cql.allRecords=1 sortby poLine.receivingNote": "AB",
    },
    HISTORY: {
        "titleOrPackage==Harry Potter AND receiving_status==received sortBy po_line_number": "A",
        "receivingStatus==Expected sortBy poLineNumber/sort.descending": "BA",
        "poLineId=={line}": "AA",
        'title="harry" and checkin==false and pieceFormat==Physical': "AA",
        "locationId=={annex} and poLineReceiptStatus==Cancelled": "B",
    },
}


@pytest.mark.parametrize("path", SEARCHES)
def test_searches_find_the_right_rows_in_the_right_order(library, names, path):
    def found(query):
        rows = library.api.rows(path, query.format(**names))
        return "".join((row.get("poNumber") or row["poLineNumber"])[0] for row in rows)

    assert {query: found(query) for query in SEARCHES[path]} == SEARCHES[path]


def test_plain_filters_work_beside_cql(library, names):
    found = library.api.get(ORDERS, workflowStatus="Open", query="poNumber==*")

    assert [order["poNumber"] for order in found["purchaseOrders"]] == ["A"]


def test_the_history_knows_only_received_and_expected_pieces(library):
    line = library.open_line(2, details={"receivingNote": "Ask first"})
    came, late = library.pieces(line)
    library.receive(came, comment="Dented")
    library.api.put("/orders/pieces-batch/status", {"pieceIds": [late["id"]], "receivingStatus": "Late"})

    rows = library.api.rows(HISTORY)

    assert [validate(HistoryDocument, row) for row in rows] == rows
    assert [(row["id"], row["receivingStatus"]) for row in rows] == [
        (came["id"], "Received"),
        (late["id"], "Expected"),
    ]
    assert library.api.rows(HISTORY, "receivingStatus==Expected") == rows[1:]
    shown = [
        rows[0][key]
        for key in ("comment", "receivingNote", "locationId", "instanceId", "poLineReceiptStatus")
    ]
    assert shown == ["Dented", "Ask first", library.stacks, line["instanceId"], "Partially Received"]
