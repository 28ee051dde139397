"""Read-only rows of database views."""

from django.db import models

from core.jsonio import Json
from core.records import Record
from finance_bridge.models.structure import Fund


class Report(Record):
    """A row of a database view, which joins several tables into one document that CQL can search."""

    unaudited = "Nothing writes it."

    class Meta:
        abstract = True
        managed = False

    def as_json(self) -> Json:
        return dict(self.document)


class FundReport(Report):
    fund = models.ForeignKey(Fund, models.DO_NOTHING, related_name="+")

    class Meta(Report.Meta):
        abstract = True


class FinanceData(FundReport):
    """Each fund in each year of its series, with its budget if it has one."""

    class Meta(Report.Meta):
        verbose_name_plural = "finance data"


class YearHierarchy(FundReport):
    """Each budget with its ledger, fund and expense classes, once for each of its groups."""

    class Meta(Report.Meta):
        verbose_name_plural = "budgets by ledger and group"


class TransactionTotal(Report):
    """Allocations, but for the initial ones, and transfers, added up by year and pair of funds."""

    from_fund = models.ForeignKey(Fund, models.DO_NOTHING, null=True, related_name="+")
    to_fund = models.ForeignKey(Fund, models.DO_NOTHING, null=True, related_name="+")
