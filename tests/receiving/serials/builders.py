"""A subscription, set up and driven through the API."""

from inventory_bridge.identifiers import ISSN_TYPE_ID
from tests.orders.builders import HOLDINGS

SERIALS = "/orders/serials"
MONTHLY = "$av.$bno.$u12$vr$i(year)$j(month)$wm$x01"
ISSN = "1000-0011"


def subscribe(library, *, ends="2024-12-31", copies=1, price="100", order=None, status="Open", **members):
    """A line that ends in the past, unless told otherwise, so that its issues do not depend on today."""
    details = {"productIds": [{"productId": ISSN, "productIdType": ISSN_TYPE_ID}]}
    usual = {
        "level": "Instance, Holding",
        "checkinItems": True,
        "details": details,
        "titleOrPackage": "Tides",
    }
    ongoing = {"isSubscription": True, "interval": 365, "reviewPeriod": 90, "renewalDate": ends}
    line = library.line_body(copies, price, **usual | members)
    return library.order(line, status=status, orderType="Ongoing", ongoing=ongoing, **order or {})["poLines"][
        0
    ]


class Journal:
    def __init__(self, library, pattern=MONTHLY, first="$a1$b1$i2024$j01", *, line=None, **members):
        self.library, self.api, self.line = library, library.api, line or subscribe(library)
        body = {"titleId": library.titles(self.line)[0]["id"], "pattern": pattern, "firstIssue": first}
        self.id = self.api.post(f"{SERIALS}/patterns", body | members)["id"]
        self.path = f"{SERIALS}/patterns/{self.id}"

    def issues(self):
        return self.api.rows(f"{SERIALS}/issues", f"serialId=={self.id} sortBy date")

    def do(self, verb, month, status=None, **body):
        """`month` is 2024's, or the start of a date."""
        start = f"2024-{month:02}" if isinstance(month, int) else month
        issue = next(each for each in self.issues() if each["date"].startswith(start) and "marc" in each)
        return self.api.post(f"{SERIALS}/issues/{issue['id']}/{verb}", body, status=status)

    def check_in(self, *months):
        return [self.do("check-in", month) for month in months][-1]

    def pieces(self, status=None):
        found = sorted(self.library.pieces(self.line), key=lambda each: each.get("receiptDate", "z"))
        return [each for each in found if status in (None, each["receivingStatus"])]

    def labels(self, status=None):
        return [each["displaySummary"] for each in self.pieces(status)]

    @property
    def holding_path(self):
        return f"{HOLDINGS}/{self.library.line(self.line)['locations'][0]['holdingId']}"

    def statements(self, key="holdingsStatements"):
        return [each["statement"] for each in self.api.get(self.holding_path).get(key, ())]
