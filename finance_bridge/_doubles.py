"""A second encumbrance that a client writes on an order line's fund, expense class and year.

One that would hold new money is refused. FOLIO's clients expect others to be kept: one that holds nothing,
or that is moved in from another year. Such a double is set aside. It names its line only in its document, so
the line and its rollover pass it by, and `quire verify` names it.
"""

from collections.abc import Collection
from operator import attrgetter

from core.actors import Actor
from core.jsonio import put
from core.verify import Findings
from finance_bridge import _history
from finance_bridge.arithmetic import Kind
from finance_bridge.books import Books
from finance_bridge.models import Transaction

_SHARE = ("line_id", "fiscal_year_id", "from_fund_id", "expense_class_id")
_share = attrgetter(*_SHARE)


def set_aside(books: Books, deleted: Collection[str], actor: Actor) -> None:
    arriving = [
        (old, new)
        for old, new in books.changes()
        if new and new.line_id and (old is None or _share(old) != _share(new))
    ]
    staying = Transaction.objects.filter(line_id__in=[new.line_id for _, new in arriving])
    taken = set(staying.exclude(id__in=[*deleted, *(new.id for _, new in arriving)]).values_list(*_SHARE))
    doubles = []
    for old, new in sorted(arriving, key=lambda pair: not pair[1].amount):
        is_moved = old is not None and (old.line_id is None or old.fiscal_year_id != new.fiscal_year_id)
        if _share(new) in taken and (is_moved or not new.amount):
            message = f"The order line {new.line_id} already has an encumbrance on this budget."
            doubles.append(_history.rewrite(new, message))
            put(new.document, "encumbrance.sourcePoLineId", new.line_id)
            new.line_id = None
        taken.add(_share(new))
    _history.check(doubles, actor)


def doubles_set_aside() -> Findings:
    for each in Transaction.objects.filter(kind=Kind.ENCUMBRANCE, line_id=None):
        yield each, f"It doubles another of its order line, and holds {each.amount}. Delete it."
