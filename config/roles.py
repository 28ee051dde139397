"""The ready-made roles of staff. A user may hold several."""

from core.actors import define_role


def _reading(*stems: str) -> list[str]:
    return [f"{stem}.{ending}" for stem in stems for ending in ("collection.get", "item.get")]


_INVENTORY = (
    "instances holdings items locations material-types identifier-types contributor-name-types "
    "instance-types instance-statuses loan-types"
)
_EVERYONE = [
    *_reading("orders", "orders.po-lines", "orders.pieces", "orders.titles", "orders.receiving-history"),
    *_reading("organizations.organizations", "acquisitions-units.units"),
    *_reading(*(f"inventory-storage.{name}" for name in _INVENTORY.split())),
    *_reading(*(f"finance.{name}" for name in ("funds", "expense-classes", "fiscal-years"))),
    "orders.acquisition-methods.collection.get",
    "acquisition.order.all",
    "acquisition.order-line.all",
    "acquisition.piece.all",
    "locale.item.get",
]


def define_roles() -> None:
    define_role(
        "Selector",
        [
            *_EVERYONE,
            *(f"orders.item.{verb}" for verb in ("post", "put", "delete", "approve", "unopen", "reopen")),
            *("orders.po-lines.all", "orders.order-templates.all", "orders.import-profiles.all"),
            *("orders.acquisitions-units-assignments.all", "orders.po-number.all", "tags.all"),
            *_reading("orders.configuration.prefixes", "orders.configuration.suffixes"),
            *_reading("orders.configuration.reasons-for-closure", "finance.budgets", "finance.transactions"),
            *_reading("invoice.invoices", "invoice.invoice-lines"),
        ],
    )
    define_role(
        "Receiver",
        [
            *_EVERYONE,
            *(f"orders.{name}.all" for name in ("receiving", "check-in", "expect", "bind-pieces", "pieces")),
            *("orders.titles.all", "orders.routing-lists.all", "orders.export-history.all"),
            *("pieces.send-claims.all", "titles.acquisitions-units-assignments.all"),
            "users.collection.get",  # To choose the readers on a routing list.
        ],
    )
    define_role(
        "Finance",
        [
            *_EVERYONE,
            *(f"{name}.all" for name in ("finance", "invoice", "invoices", "voucher", "batch-groups")),
            *("organizations.organizations.all", "orders.rollover.all", "orders.re-encumber.all"),
            *("acquisition.invoice.all", "acquisition.invoice-line.all", "acquisition.organization.all"),
        ],
    )
