"""Purchase orders and their lines.

Start at `services`, the verbs. Each locks orders (`composites`), applies documents (`edits`, `edit_checks`)
and calls `reconcile.commit`, which runs the steps: `workflow` for statuses, `opening` for what an order needs
to open, `shelving` and `stock` for inventory, and `money` for encumbrances. `pricing`, `statuses` and
`copies` are pure rules. `marc_import`, `invoice_import`, `sending` and `responses` are vendors' files, and
`vendor_systems` takes their orders over HTTP. `_repairing` sends stored orders down the steps again.
"""
