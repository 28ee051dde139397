from collections.abc import Sequence

from core.actors import Actor
from core.tasks import task
from finance_bridge.claims import Claim, Outcome
from finance_bridge.encumbering import Reconciler


@task
def encumber(claims: Sequence[Claim], *, actor: Actor) -> Outcome:
    """Make the encumbrances of some locked orders what their lines claim. A repeat changes nothing."""
    return Reconciler(claims).run(actor)
