"""Every report."""

from config.reports._accruals import Accruals
from config.reports._base import Report
from config.reports._funds import FundStatus
from config.reports._spending import Commitments, Spending
from config.reports._statement import Statement
from config.reports._unpaid import Unpaid
from config.reports._vendors import VendorPerformance

LISTED: tuple[type[Report], ...] = (
    FundStatus,
    Spending,
    Commitments,
    Accruals,
    Unpaid,
    VendorPerformance,
    Statement,
)
REPORTS = {each.slug: each for listed in LISTED for each in (listed, listed.details) if each}
