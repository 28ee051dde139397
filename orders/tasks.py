"""Making orders right, by their ids. Each is a Celery task that any worker can be sent:

    encumber_orders.celery.delay([order.id])

A repeat changes nothing. With a `user_id`, the work is done with that user's rights and in their name.
"""

from collections.abc import Sequence

from core.accounts.models import User
from core.actors import SYSTEM, Actor
from core.tasks import task
from orders import _repairing


def _actor(user_id: str | None) -> Actor:
    return User.objects.find(user_id).as_actor() if user_id else SYSTEM


@task
def create_order_inventory(order_ids: Sequence[str], user_id: str | None = None) -> None:
    """Give the open ones of these orders the instances, holdings, pieces and items that they lack."""
    _repairing.repair_inventory(order_ids, actor=_actor(user_id))


@task
def encumber_orders(order_ids: Sequence[str], user_id: str | None = None) -> None:
    """Make these orders' payment statuses and encumbrances what their lines and invoices say."""
    _repairing.repair_money(order_ids, actor=_actor(user_id))
