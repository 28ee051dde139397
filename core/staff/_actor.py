from typing import Any

from django.http import HttpRequest

from core.actors import Actor


def actor_of(request: HttpRequest) -> Actor:
    holder: Any = request
    if not hasattr(holder, "actor"):
        holder.actor = holder.user.as_actor()
    actor: Actor = holder.actor
    return actor
