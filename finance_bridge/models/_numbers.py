"""Numbers that must never be given twice."""

from django.db import models

from core.fields import IdField


class UsedVoucherNumber(models.Model):
    """A number, in lower case, that a voucher has or had. It outlives the voucher."""

    number = models.TextField(primary_key=True)
    voucher_id = IdField(null=True)

    def __str__(self) -> str:
        return self.number
