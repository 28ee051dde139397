"""What an invoice line takes from the order line that it bills."""

from collections import defaultdict
from collections.abc import Iterable

from core.errors import Refusal
from core.jsonio import Json
from finance_bridge.distributions import in_percent
from finance_bridge.invoices.bills import Budgets
from finance_bridge.invoices.models import InvoiceLine, InvoiceStatus
from orders import copies
from orders._billed_copies import LineCharge, count_copies
from orders.models import OrderLine


class Billing:
    """Some order lines, and how many of their copies are billed so far."""

    def __init__(self, lines: Iterable[OrderLine], further_fund_ids: Iterable[str] = ()) -> None:
        lines = list(lines)
        live = InvoiceLine.objects.filter(
            order_line_id__in=[each.id for each in lines if not each.order.is_ongoing]
        )
        self._billed: dict[str, list[LineCharge]] = defaultdict(list)
        for each in (
            live.exclude(status=InvoiceStatus.CANCELLED).select_related("invoice").order_by("created_at")
        ):
            self._billed[each.order_line_id or ""].append(LineCharge.of(each))
        fund_ids = {*further_fund_ids, *(share["fundId"] for each in lines for share in each.distributions)}
        budgets = Budgets({"fundId": each} for each in fund_ids)
        # By fund, why it cannot be charged now.
        self.closed_funds: dict[str, str] = {}
        for fund_id in fund_ids:
            try:
                budgets.get(fund_id, budgets.current_year([{"fundId": fund_id}]))
            except Refusal as refusal:
                self.closed_funds[fund_id] = str(refusal)

    def link(self, line: OrderLine, charge: LineCharge) -> Json:
        """The line's funds, unless one is closed. The invoice is final if it bills the last copy."""
        self._billed[line.id].append(charge)
        is_last = count_copies(self._billed[line.id]) >= max(copies.total(line.cost), 1)
        is_open = all(each["fundId"] not in self.closed_funds for each in line.distributions)
        return {
            "poLineId": line.id,
            "fundDistributions": in_percent(line.distributions, line.estimated_price) if is_open else [],
            "releaseEncumbrance": charge.amount >= 0 and is_last,
        }
