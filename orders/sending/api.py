"""FOLIO's `/data-export-spring` for orders and claims, and Quire's own verbs of sending."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from pydantic import Field

from acqunits.protection import UnitsOf, check_units, readable
from core import jsonio
from core.actors import Actor, define_permission_set
from core.api import READ_ONLY, Call, Resource, Verb, endpoint
from core.cql.sql import Sql, text_at
from core.documents import Document, Id
from core.errors import Invalid, NotFound
from core.exchanges import channels, outgoing
from core.exchanges.api import ExchangeDocument, Message, download, trust_route
from core.exchanges.kinds import Readers
from core.exchanges.models import Exchange
from core.fields import IdField
from core.jsonio import Json
from core.operations import operation
from core.records import R
from finance_bridge.vendors.models import Organization
from orders.sending import collecting, services
from orders.sending.documents import (
    BY_MAIL,
    BY_SERVER,
    CLAIMING,
    SETTINGS,
    IntegrationDocument,
    JobDocument,
)
from orders.sending.exchange_kinds import COLLECTING, TO_READ, TO_SEND
from orders.sending.jobs import note_job
from orders.sending.models import ExportJob, Integration

for _name in ("download", "resend"):
    define_permission_set(f"data-export.job.item.{_name}", [TO_READ, *([TO_SEND] * (_name == "resend"))])


def _check(integration: Integration) -> None:
    def need(path: str, message: str) -> None:
        if not str(jsonio.dig(integration.document, f"{SETTINGS}.{path}") or "").strip(" ,;"):
            raise Invalid("validationError", message, field=f"{SETTINGS}.{path}")

    if integration.method == BY_SERVER:
        need("ediFtp.serverAddress", "To send to a server, give its address.")
    if integration.method == BY_MAIL:
        need("ediEmail.emailTo", "To send by e-mail, give the vendor's address.")
    jsonio.put(integration.document, f"{SETTINGS}.exportConfigId", integration.id)
    # FOLIO's front end finds a vendor's configurations by this name.
    integration.document["configName"] = f"{integration.type}_{integration.vendor_id}_{integration.id}"


def _with_passwords(integrations: Sequence[Integration]) -> list[Json]:
    return [each.as_json_with(each.password) for each in integrations]


INTEGRATIONS = Resource(
    path="data-export-spring/configs",
    model=Integration,
    document=IntegrationDocument,
    collection_key="configs",
    permission_stem="data-export.config",
    guard=UnitsOf("vendor"),
    present=_with_passwords,
    before_save=_check,
)


@dataclass(frozen=True)
class _JobReaders(Readers):
    """A run that sent nothing still names its vendor."""

    def readable(self, rows: QuerySet[R], actor: Actor) -> QuerySet[R]:
        vendor = Sql("({0})::uuid", text_at(f"{SETTINGS}.vendorId"), output_field=IdField())
        hidden = Organization.objects.exclude(id__in=readable(Organization.objects.all(), actor))
        allowed: QuerySet[Any] = super().readable(rows, actor).alias(vendor=vendor)
        return allowed.exclude(vendor__in=hidden.values("id"))

    def check(self, verb: Verb, record: Any, actor: Actor) -> None:
        super().check(verb, record, actor)
        vendors = Organization.objects.filter(id=jsonio.dig(record.document, f"{SETTINGS}.vendorId"))
        check_units(Verb.READ, vendors.values_list("unit_ids", flat=True), actor)


JOBS = Resource(
    path="data-export-spring/jobs",
    model=ExportJob,
    document=JobDocument,
    collection_key="jobRecords",
    permission_stem="data-export.job",
    verbs=READ_ONLY,
    guard=_JobReaders(),
)
_ONE, _JOB = f"{INTEGRATIONS.path}/{{id}}", f"{JOBS.path}/{{id}}"


@endpoint("POST", JOBS.path, TO_SEND, body=JobDocument, answer=JobDocument, status=201)
@operation()
def run(call: Call) -> Json:
    """Send now what is waiting for a stored configuration"""
    if call.body["type"] == CLAIMING:
        raise Invalid("validationError", "Claims are sent by POST /pieces/claim.", field="type")
    named = jsonio.dig(call.body, SETTINGS)
    rows = UnitsOf("vendor").readable(Integration.objects.filter(type=call.body["type"]), call.actor)
    if "exportConfigId" in named:
        rows = rows.filter(id=named["exportConfigId"])
    else:
        rows = rows.filter(vendor=named.get("vendorId"), name=named.get("configName", ""))
    if (integration := rows.first()) is None:
        message = "Name a stored configuration, by exportConfigId or by vendorId and configName."
        raise Invalid("referenceNotFound", message, field=f"{SETTINGS}.exportConfigId")
    jobs = services.send_waiting(integration.id, actor=call.actor)
    return (
        jobs[0]
        if jobs
        else note_job(integration.type, integration, integration.vendor, None, actor=call.actor)
    ).as_json()


def _exchange(call: Call) -> Exchange:
    _JobReaders().check(Verb.READ, ExportJob.objects.find(call.id), call.actor)
    for exchange in Exchange.objects.filter(id=call.id):
        return exchange
    raise NotFound("notFound", "This job found nothing to send, so it has no file.")


@endpoint("GET", f"{_JOB}/download", "data-export.job.item.download", parameters={"key": str})
def download_job(call: Call) -> HttpResponse:
    """Download a job's file"""
    return download(_exchange(call), call.parameter("key"))


@endpoint("POST", f"{_JOB}/resend", "data-export.job.item.resend", answer=JobDocument)
def resend(call: Call) -> Json:
    """Send a job's file again"""
    outgoing.resend(_exchange(call).id, actor=call.actor)
    return ExportJob.objects.find(call.id).as_json()


def _integration(call: Call) -> Integration:
    integration = Integration.objects.find(call.id)
    check_units(Verb.READ, [integration.vendor.unit_ids], call.actor)
    return integration


@endpoint("POST", f"{_ONE}/test", INTEGRATIONS.permission(Verb.UPDATE), answer=Message)
def test(call: Call) -> Json:
    """Log in at a configuration's server, and send nothing"""
    integration = _integration(call)
    return {"message": channels.test(integration, integration.inbox())}


@endpoint("POST", f"{_ONE}/collect", COLLECTING.to_handle, status=204)
def collect(call: Call) -> None:
    """Fetch and load, in the background, the new files on a vendor's server"""
    collecting.collect_now(_integration(call), actor=call.actor)


class Sending(Document):
    order_ids: list[Id] = Field(min_length=1, max_length=1000)
    again: bool = False


@endpoint(
    "POST",
    "orders/send",
    TO_SEND,
    body=Sending,
    answer=ExchangeDocument,
    collection_key="exchanges",
    status=201,
)
def send(call: Call) -> Json:
    """Send orders, and their changes and cancellations, to their vendors"""
    sent = services.send_orders(call.body["orderIds"], again=call.body["again"], actor=call.actor)
    return {"exchanges": [each.as_json() for each in sent], "totalRecords": len(sent)}


ROUTES: list[Any] = [
    INTEGRATIONS,
    trust_route(INTEGRATIONS),
    test,
    collect,
    JOBS,
    run,
    download_job,
    resend,
    send,
]
