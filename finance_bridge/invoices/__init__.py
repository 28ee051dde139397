"""Invoices, their lines, and the vouchers that approving them makes.

Start at `services`, the verbs. `bills` locks and saves a whole invoice, `adjustments` totals it, `charges`
moves its money and `vouchers` makes its voucher. `signals` is how it reaches the orders that it bills.
"""
