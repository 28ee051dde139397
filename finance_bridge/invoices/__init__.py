"""Invoices, their lines, and the vouchers that approving them makes."""
