"""The ready-made roles of staff. A user may hold several."""

from core.actors import EVERYTHING, define_role

# Whoever holds this by name, as even an administrator does not, posts to the storage routes unchecked.
AS_IT_STANDS = "quire.move-in.as-it-stands"


def _reading(*stems: str) -> list[str]:
    return [f"{stem}.{ending}" for stem in stems for ending in ("collection.get", "item.get")]


_INVENTORY = (
    "instances holdings items locations material-types identifier-types contributor-name-types "
    "instance-types instance-statuses loan-types"
)
_EVERYONE = [
    *_reading("orders", "orders.po-lines", "orders.pieces", "orders.titles", "orders.receiving-history"),
    *_reading("organizations.organizations", "acquisitions-units.units", "tenant-addresses"),
    *_reading(*(f"inventory-storage.{name}" for name in _INVENTORY.split())),
    *_reading(*(f"finance.{name}" for name in ("funds", "expense-classes", "fiscal-years"))),
    *_reading("orders.serials.patterns", "orders.serials.issues"),
    "orders.acquisition-methods.collection.get",
    "acquisition.order.all",
    "acquisition.order-line.all",
    "acquisition.piece.all",
    "locale.item.get",
    *_reading("quire.exchanges", "data-export.config", "data-export.job"),
]
# Each kind of file asks for a permission of its own as well.
_RETRYING = "quire.exchanges.item.post"
_ORDERING = [
    *_EVERYONE,
    *(
        "data-export.job.all",
        "data-export.collect.execute",
        "orders.export-history.collection.get",
        _RETRYING,
    ),
    *(f"orders.item.{verb}" for verb in ("post", "put", "delete", "unopen", "reopen")),
    *("orders.po-lines.all", "orders.order-templates.all", "orders.import-profiles.all"),
    *("orders.acquisitions-units-assignments.all", "orders.po-number.all", "tags.all"),
    *(f"orders.serials.{name}.all" for name in ("patterns", "preview", "renewals")),
    *_reading("orders.configuration.prefixes", "orders.configuration.suffixes"),
    *_reading("orders.configuration.reasons-for-closure", "finance.budgets", "finance.transactions"),
    *_reading("invoice.invoices", "invoice.invoice-lines"),
]
# What anyone who decides on an order or an invoice must be able to look at.
_REVIEWING = [
    *_EVERYONE,
    *_reading("finance.budgets", "finance.transactions", "batch-groups"),
    *_reading("invoice.invoices", "invoice.invoice-lines", "invoice.invoices.documents"),
    *_reading("voucher.vouchers", "voucher.voucher-lines"),
    *_reading("orders.serials.renewals"),
    "invoice.invoices.fiscal-years.collection.get",
    *_reading("batch-voucher.export-configurations", "batch-voucher.batch-voucher-exports"),
    *("acquisition.invoice.all", "acquisition.invoice-line.all"),
]
_BOOKKEEPING = [
    *("finance.all", "organizations.organizations.all", "orders.rollover.all", "orders.re-encumber.all"),
    *("acquisition.organization.all", "quire.audit.get", "organizations-storage.contacts.all"),
    "tenant-addresses.all",
]
_FINANCE_LISTS = "ledgers groups fund-types exchange-rates fund-update-logs group-fund-fiscal-years"
_VENDOR_LISTS = "contacts interfaces categories organization-types banking-account-types settings"
_AUDITING = [
    *_REVIEWING,
    *("quire.audit.get", "quire.controls.get", "acquisition.organization.all", "perms.users.get"),
    *_reading(*(f"finance.{name}" for name in _FINANCE_LISTS.split())),
    *_reading(
        *(f"finance.ledger-rollovers{name}" for name in ("", "-logs", "-errors", "-budgets", "-progress"))
    ),
    *_reading(*(f"organizations-storage.{name}" for name in _VENDOR_LISTS.split())),
    *_reading("finance-storage.budget-expense-classes", "organizations.banking-information"),
    *_reading(
        "users", "acquisitions-units.memberships", "orders-storage.settings", "invoice-storage.settings"
    ),
    *_reading("finance.group-fiscal-year-summaries", "finance.finance-data"),
    *_reading("finance.budgets-expense-classes-totals", "finance.groups-expense-classes-totals"),
    "organizations-storage.interfaces.credentials.item.get",
    *_reading("quire.vendor-keys", "gobi.custom-mappings", "orders.catalogues"),
    "mosaic.configuration.item.get",
]

_VENDOR_SYSTEM = [
    *("gobi.orders.item.post", "gobi.validate.all", "mosaic.orders.item.post", "mosaic.validate.get"),
    *("ebsconet.order-lines.all", "ebsconet.orders.validate.get"),
    # What Mosaic offers to choose from. Not the users, who include readers.
    *(
        f"{stem}.collection.get"
        for stem in (
            *("orders.order-templates", "orders.acquisition-methods", "orders-storage.custom-fields"),
            *("acquisitions-units.units", "organizations.organizations", "tenant-addresses"),
            *("finance.funds", "finance.funds.expense-classes", "finance.expense-classes"),
            *("finance.fund-codes-expense-classes", "inventory-storage.locations"),
            *(f"inventory-storage.{name}-types" for name in ("material", "identifier", "contributor-name")),
        )
    ),
]


def define_roles() -> None:
    define_role("Selector", [*_ORDERING, "orders.item.approve"], "Makes orders, and approves them too")
    define_role("Order clerk", _ORDERING, "Makes orders, but does not approve them")
    define_role("Order approver", [*_REVIEWING, "orders.item.put", "orders.item.approve"], "Approves orders")
    define_role(
        "Receiver",
        [
            *_EVERYONE,
            *(f"orders.{name}.all" for name in ("receiving", "check-in", "expect", "bind-pieces", "pieces")),
            *("orders.titles.all", "orders.routing-lists.all", "orders.export-history.all"),
            *("pieces.send-claims.all", "titles.acquisitions-units-assignments.all", _RETRYING),
            *(f"orders.serials.{name}.all" for name in ("patterns", "preview", "issues")),
            "orders.catalogues.export.execute",
            "users.collection.get",  # To choose the readers on a routing list.
        ],
        "Receives and claims",
    )
    define_role(
        "Finance",
        [
            *_EVERYONE,
            *_BOOKKEEPING,
            *(f"{name}.all" for name in ("invoice", "invoices", "voucher", "batch-groups")),
            *("data-export.collect.execute", _RETRYING),
            *("acquisition.invoice.all", "acquisition.invoice-line.all"),
        ],
        "Keeps the accounts, and enters, approves and pays invoices",
    )
    # No role that can pay a vendor may also say where the money goes.
    banking = ["organizations.banking-information.all", "organizations-storage.banking-account-types.all"]
    define_role(
        "Bookkeeper",
        [*_REVIEWING, *_BOOKKEEPING, *banking],
        "Keeps vendors and their bank details, funds and budgets",
    )
    define_role(
        "Invoice clerk",
        [
            *_REVIEWING,
            "invoice.invoices.all",
            "invoice.invoice-lines.all",
            "invoice.invoice-number.all",
            "invoices.all",
            *("data-export.collect.execute", _RETRYING),
        ],
        "Enters invoices, but does not approve or pay them",
    )
    deciding = [*_REVIEWING, "invoice.invoices.item.put"]
    define_role(
        "Invoice approver",
        [*deciding, "invoice.item.approve.execute", "invoice.item.cancel.execute"],
        "Approves and cancels invoices",
    )
    paying = ["invoice.item.pay.execute", "batch-voucher.batch-voucher-exports.upload.item.post", _RETRYING]
    define_role("Payer", [*deciding, *paying], "Pays approved invoices, or sends them to the accounts office")
    define_role("Vendor system", _VENDOR_SYSTEM, "For GOBI, Mosaic or EBSCONET, and not for a person")
    define_role("Data migration", [EVERYTHING, AS_IT_STANDS], "For a tool that loads history unchecked")
    older = ["quire.lines-as.compositePoLines"]
    define_role(
        "Older program", older, "Beside another role, for a program that reads orders in their older form"
    )
    define_role("Auditor", _AUDITING, "Reads the accounts, the orders and their history, and changes nothing")
