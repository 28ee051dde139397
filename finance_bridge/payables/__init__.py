"""Accounts payable: vouchers go to the accounts office in batches, and its answer marks their invoices paid.

`services` gathers and sends a batch, which `_formats` writes. `payments` loads the answer. `api` has FOLIO's
batch voucher routes. `models` and `admin` are what they are in every app.
"""
