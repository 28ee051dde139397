"""`Prefer: respond-async`: the request is checked now, and a worker calls its handler later."""

from typing import Any

from django.http import HttpRequest, QueryDict
from django.urls import resolve
from rest_framework.request import Request
from rest_framework.response import Response

from core import controls, jsonio
from core.api.endpoints import Call, Endpoint
from core.documents import validate
from core.jobs.declare import Run, job
from core.jsonio import Json

PREFERENCE = "respond-async"


def is_preferred(request: Request) -> bool:
    preferences = request.META.get("HTTP_PREFER", "").lower().split(",")
    return any(each.partition(";")[0].strip() == PREFERENCE for each in preferences)


def defer(call: Call) -> Response:
    request = call.request
    queued = answer_later.submit(
        call.actor,
        method=str(request.method),
        url=request.path_info,
        path=dict(call.path),
        query=request.query_params.urlencode(),
        body=dict(request.data or {}),
    )
    headers = {"Location": f"/jobs/{queued.id}", "Preference-Applied": PREFERENCE}
    return Response(queued.as_json(), status=202, headers=headers)


@job()
def answer_later(run: Run, *, method: str, url: str, path: Json, query: str, body: Json) -> Json:
    """The result says where the record is, not what it holds, since units decide who may read that."""
    view: Any = resolve(url).func
    endpoint: Endpoint = view.initkwargs["endpoints"][method]
    run.actor.require(endpoint.permission)
    original = HttpRequest()
    original.method, original.GET = method, QueryDict(query)
    request = Request(original)
    request.user = run.actor  # type: ignore[assignment]
    with controls.listening() as listener:
        answer = endpoint.handler(Call(request, path, validate(endpoint.body, body) if endpoint.body else {}))
    location = answer.get("Location") if isinstance(answer, Response) else None
    return jsonio.compact(status=endpoint.status, location=location or url, warnings=listener.names() or None)
