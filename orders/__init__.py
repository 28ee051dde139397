"""Purchase orders and their lines.

Start at `services`, the verbs. Each locks orders (`composites`), applies documents (`edits`, `edit_checks`)
and calls `reconcile.commit`, which runs the steps: `workflow` for statuses, `opening` for what an order needs
to open, `shelving` and `stock` for inventory, and `money` for encumbrances. `pricing`, `statuses` and
`copies` are pure rules. `policy` has the library's settings. `_repairing` sends stored orders down the steps
again.

`api` and `admin` are the routes and the pages. `marc_import`, `invoice_import`, `sending` and `responses` are
vendors' files, and `vendor_systems` takes their orders over HTTP. `_senders` and `_matching` find the vendor
and the line that a file means.
"""
