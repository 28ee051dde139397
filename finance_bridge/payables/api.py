"""FOLIO's batch voucher routes, and the upload of payments."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse

from core import access, store
from core.access import Reader
from core.actors import define_permission_set
from core.api import Call, Resource, Verb, endpoint
from core.errors import BadRequest, Invalid, NotFound
from core.exchanges import channels
from core.exchanges.api import Message, trust_route
from core.exchanges.kinds import Readers
from core.files.routes import day_first, upload_routes
from core.ids import new_id
from core.jsonio import Json, compact
from core.locale.models import Locale
from core.operations import operation
from finance_bridge.payables import _formats, services
from finance_bridge.payables.documents import (
    BatchVoucherDocument,
    ConfigurationDocument,
    CredentialsDocument,
    ExportDocument,
)
from finance_bridge.payables.exchange_kinds import TO_EXPORT, VOUCHERS
from finance_bridge.payables.models import BatchVoucher, ExportConfiguration, VoucherExport
from finance_bridge.payables.payments import UPLOADS

_TO_UPLOAD = "batch-voucher.batch-voucher-exports.upload.item.post"
# Not the configurations: whoever may pay must not also say where vouchers go.
_READING = [f"batch-voucher.export-configurations.{verb}" for verb in (Verb.LIST, Verb.READ)]
define_permission_set("invoice.all", ["batch-voucher.batch-voucher-exports.all", VOUCHERS.to_read, *_READING])
define_permission_set(_TO_UPLOAD, [TO_EXPORT])
define_permission_set(TO_EXPORT, [VOUCHERS.to_read])
access.declare(BatchVoucher, to_read=[VOUCHERS.to_read], guard=Readers())


def _without_credentials(configurations: Sequence[ExportConfiguration]) -> list[Json]:
    return [
        {key: value for key, value in each.as_json().items() if key != "credentials"}
        for each in configurations
    ]


CONFIGURATIONS = Resource(
    path="batch-voucher/export-configurations",
    model=ExportConfiguration,
    document=ConfigurationDocument,
    collection_key="exportConfigs",
    permission_stem="batch-voucher.export-configurations",
    rows=lambda: ExportConfiguration.objects.select_related("batch_group"),
    present=_without_credentials,
)
_CREDENTIALS, _STEM = (
    f"{CONFIGURATIONS.path}/{{id}}/credentials",
    f"{CONFIGURATIONS.permission_stem}.credentials",
)


def _credentials(configuration: ExportConfiguration, call: Call) -> Json:
    """The password is for those who may change it."""
    said = configuration.credentials
    if "username" not in said:
        raise NotFound("notFound", "This configuration has no credentials.")
    may_edit = call.actor.can(f"{_STEM}.item.put") or Reader(call.actor).may_edit(ExportConfiguration)
    password = (may_edit and configuration.password) or None
    own_id = said.get("id", configuration.id)
    return compact(id=own_id, exportConfigId=configuration.id, username=said["username"], password=password)


@operation()
def _keep_credentials(call: Call, *, is_new: bool) -> ExportConfiguration:
    configuration = ExportConfiguration.objects.find(call.id, lock=True)
    if call.body["exportConfigId"] != call.id:
        message = f"The exportConfigId in the body is not the id in the path, {call.id}."
        raise BadRequest("idMismatch", message, field="exportConfigId")
    if is_new and "username" in configuration.credentials:
        raise Invalid("notUnique", "This configuration has credentials. Change them with PUT.")
    own_id = call.body.get("id") or configuration.credentials.get("id") or new_id()
    given = compact(id=own_id, username=call.body["username"], password=call.body.get("password"))
    configuration.assign(configuration.content() | {"credentials": given})
    store.save([configuration], actor=call.actor)
    return configuration


@endpoint("GET", _CREDENTIALS, f"{_STEM}.item.get", answer=CredentialsDocument)
def read_credentials(call: Call) -> Json:
    """Read the login for an accounts office's server"""
    return _credentials(ExportConfiguration.objects.find(call.id), call)


@endpoint(
    "POST",
    _CREDENTIALS,
    f"{_STEM}.item.post",
    body=CredentialsDocument,
    answer=CredentialsDocument,
    status=201,
)
def create_credentials(call: Call) -> Json:
    """Give a configuration the login for its server"""
    return _credentials(_keep_credentials(call, is_new=True), call)


@endpoint("PUT", _CREDENTIALS, f"{_STEM}.item.put", body=CredentialsDocument, status=204)
def update_credentials(call: Call) -> None:
    """Replace the login for an accounts office's server"""
    _keep_credentials(call, is_new=False)


@endpoint("POST", f"{_CREDENTIALS}/test", f"{_STEM}.test", answer=Message)
def test(call: Call) -> Json:
    """Log in at an accounts office's server, and send nothing"""
    return {"message": channels.test(ExportConfiguration.objects.find(call.id))}


def _keep_period(export: VoucherExport) -> None:
    if export.column_has_changed("batch_group_id") or not export.keeps("start", "end"):
        raise Invalid("protectedFieldChanging", "The group and the period of an export cannot change.")


EXPORTS = Resource(
    path="batch-voucher/batch-voucher-exports",
    model=VoucherExport,
    document=ExportDocument,
    collection_key="batchVoucherExports",
    permission_stem="batch-voucher.batch-voucher-exports",
    guard=services.EXPORT_READERS,
    creator=services.create_export,
    flags={Verb.CREATE: ["again"]},
    before_save=_keep_period,
)
for _verb in (Verb.LIST, Verb.READ):
    define_permission_set(EXPORTS.permission(_verb), [VOUCHERS.to_read])


@endpoint("POST", f"{EXPORTS.path}/{{id}}/upload", _TO_UPLOAD, answer=ExportDocument, status=202)
def upload(call: Call) -> Json:
    """Upload an export's file, or upload it again"""
    return services.upload(call.id, actor=call.actor).as_json()


@endpoint("POST", f"{EXPORTS.path}/scheduled", f"{EXPORTS.permission_stem}.scheduled.item.post", status=204)
def run_due(call: Call) -> None:
    """Queue the exports whose time has come, as is done every minute"""
    channels.queue_due(ExportConfiguration)


@endpoint("GET", "batch-voucher/batch-vouchers/{id}", VOUCHERS.to_read, answer=BatchVoucherDocument)
def read_batch(call: Call) -> Any:
    """Read a batch voucher as JSON or, if Accept asks for application/xml or text/csv, as that"""
    batch = BatchVoucher.objects.find(call.id)
    Readers().check(Verb.READ, batch, call.actor)
    wanted = call.request._request.get_preferred_type(["application/json", "application/xml", "text/csv"])
    if wanted == "application/xml":
        return HttpResponse(_formats.as_xml(batch.content()), content_type=wanted)
    if wanted == "text/csv":
        found = ExportConfiguration.objects.filter(batch_group__exports__batch_voucher=batch).first()
        content = _formats.as_csv(batch.content(), found.document if found else {}, Locale.current().zone)
        return HttpResponse(content, content_type="text/csv; charset=utf-8")
    return batch.content()


ROUTES: list[Any] = [
    *(
        CONFIGURATIONS,
        trust_route(CONFIGURATIONS),
        read_credentials,
        create_credentials,
        update_credentials,
        test,
    ),
    *(EXPORTS, upload, run_due, read_batch),
    *upload_routes("voucher/payment-imports", UPLOADS, {"dayFirst": bool}, day_first),
]
