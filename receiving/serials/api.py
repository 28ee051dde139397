"""Routes of serials."""

from dataclasses import asdict
from datetime import date
from typing import Any

from acqunits.protection import UnitsOf
from core import jsonio
from core.api import READ_ONLY, Call, Resource, Verb, endpoint
from core.files.routes import upload_routes
from core.jsonio import Json
from receiving.arrivals import RECEIVE
from receiving.serials import (
    check_in,
    documents,
    holdings,
    importing,
    predicting,
    renewals,
    services,
    volumes,
)
from receiving.serials.cards import Card, read_cards
from receiving.serials.check_in import ADJUST
from receiving.serials.models import Renewal, Serial, SerialIssue

PREVIEW = "orders.serials.preview.post"
_ISSUE, _SERIAL = "orders/serials/issues/{id}", "orders/serials/patterns/{id}"

SERIALS = Resource(
    path="orders/serials/patterns",
    model=Serial,
    document=documents.SerialDocument,
    collection_key="patterns",
    permission_stem="orders.serials.patterns",
    guard=UnitsOf("title"),
    rows=lambda: Serial.objects.select_related("title__line__order"),
    creator=services.create_serial,
    updater=services.update_serial,
    deleter=services.delete_serial,
    flags={Verb.UPDATE: ["replaceEarlier"]},
)
ISSUES = Resource(
    path="orders/serials/issues",
    model=SerialIssue,
    document=documents.IssueDocument,
    collection_key="issues",
    permission_stem="orders.serials.issues",
    verbs=READ_ONLY,
    guard=UnitsOf("serial__title"),
)
DECISIONS = Resource(
    path="orders/serials/renewal-decisions",
    model=Renewal,
    document=documents.RenewalDocument,
    collection_key="decisions",
    permission_stem="orders.serials.renewals",
    verbs=READ_ONLY,
    guard=UnitsOf("line__order"),
)


@endpoint("POST", "orders/serials/preview", PREVIEW, body=documents.PreviewRequest, answer=documents.Preview)
def preview(call: Call) -> Json:
    """List the issues that a MARC 853 predicts after one issue"""
    body = call.body
    return {"issues": services.preview(body["pattern"], body["from"], body["count"], body.get("date"))}


@endpoint("POST", "orders/serials/predict", "orders.serials.predict.execute", answer=documents.Predicted)
def predict(call: Call) -> Json:
    """Top up every serial's expected issues now, as is done each day"""
    return {"pieces": predicting.top_up_all()}


def _arrival(arrival: check_in.Arrival) -> Json:
    return {"issue": arrival.issue.as_json(), "missing": [each.as_json() for each in arrival.missing]}


@endpoint("POST", f"{_ISSUE}/check-in", RECEIVE, body=documents.IssueCheckIn, answer=documents.Arrival)
def receive(call: Call) -> Json:
    """Receive an issue's copies, and list the earlier issues that are missing"""
    barcodes = {each["pieceId"]: each.get("barcode") for each in call.body["copies"]}
    return _arrival(check_in.check_in(call.id, barcodes, actor=call.actor))


@endpoint("POST", f"{_ISSUE}/combine", ADJUST, body=documents.Combination, answer=documents.Arrival)
def combine(call: Call) -> Json:
    """Give an issue the next one's number or date as well"""
    numbers, dates, receive = (call.body[key] for key in ("numbers", "dates", "checkIn"))
    return _arrival(
        check_in.combine(call.id, actor=call.actor, numbers=numbers, dates=dates, receive=receive)
    )


@endpoint("POST", f"{_ISSUE}/delay", ADJUST, body=documents.Delay, answer=documents.IssueDocument)
def delay(call: Call) -> Json:
    """Move the day on which an issue is due"""
    return check_in.delay(call.id, date.fromisoformat(call.body["until"]), actor=call.actor).as_json()


@endpoint(
    "POST", f"{_ISSUE}/not-published", ADJUST, body=documents.NotPublished, answer=documents.IssueDocument
)
def not_published(call: Call) -> Json:
    """Note that an issue never came out"""
    return check_in.mark_unpublished(
        call.id, actor=call.actor, pass_number_on=call.body["passNumberOn"]
    ).as_json()


@endpoint("POST", f"{_SERIAL}/extra", ADJUST, body=documents.Extra, answer=documents.Arrival)
def extra(call: Call) -> Json:
    """Receive a supplement or an index that the pattern does not know"""
    body = call.body
    return _arrival(check_in.add_extra(call.id, body["name"], actor=call.actor, is_index=body["isIndex"]))


@endpoint("POST", f"{_SERIAL}/next", ADJUST, answer=documents.IssueDocument)
def expect_next(call: Call) -> Json:
    """Expect one more issue"""
    return check_in.expect_next(call.id, actor=call.actor).as_json()


def _card(call: Call) -> Card:
    return read_cards([SERIALS.get(call.id, actor=call.actor)])[0]


@endpoint("GET", f"{_SERIAL}/holdings", SERIALS.permission(Verb.READ), answer=documents.HoldingsLines)
def held(call: Call) -> Json:
    """Read what each holding has, as a statement and as MARC 863 ranges"""
    found = holdings.runs_by_holding(_card(call)).items()
    return {
        "holdings": [
            jsonio.compact(
                holdingId=each, statement=holdings.statement(runs), marc=[run.marc for run in runs]
            )
            for each, runs in found
        ]
    }


@endpoint("GET", f"{_SERIAL}/volumes", SERIALS.permission(Verb.READ), answer=documents.Volumes)
def finished_volumes(call: Call) -> Json:
    """List the finished volumes that are not bound, with what each lacks"""
    return {
        "volumes": [
            {
                "name": each.name,
                "holdingId": each.holding_id,
                "pieceIds": [piece.id for piece in each.pieces],
                "lacking": each.lacking,
            }
            for each in volumes.finished_volumes(_card(call))
        ]
    }


@endpoint(
    "GET",
    "orders/serials/renewals",
    renewals.SEE,
    answer=documents.DueRenewals,
    parameters={"withinDays": int, "offset": int, "limit": int},
)
def due_renewals(call: Call) -> Json:
    """List the subscriptions to decide on, by cancellation deadline"""
    within = call.count("withinDays", 0) if call.parameter("withinDays") else None
    found, offset = renewals.undecided(call.actor, within=within), call.count("offset", 0)
    page = found[offset : offset + min(call.count("limit", 100), documents.MAX_RENEWALS)]
    rows = [
        jsonio.compact(
            poLineId=each.line.id,
            poLineNumber=each.line.number,
            title=each.line.title,
            ends=each.ends,
            deadline=each.deadline,
            isCancelled=each.is_cancelled,
            prices=[jsonio.compact(**asdict(price)) for price in each.prices],
            rise=each.rise,
            isSteep=each.is_steep,
        )
        for each in renewals.with_prices(page, call.actor)
    ]
    return {"renewals": rows, "totalRecords": len(found)}


def _seen(call: Call) -> renewals.Seen:
    return {each["poLineId"]: each.get("ends") for each in call.body["lines"]}


def _until(call: Call) -> date | None:
    return date.fromisoformat(call.body["until"]) if "until" in call.body else None


@endpoint("POST", "orders/serials/renewals/renew", renewals.DECIDE, body=documents.Renewing, status=204)
def renew(call: Call) -> None:
    """Renew subscriptions, all or none"""
    renewals.renew(_seen(call), actor=call.actor, until=_until(call), note=call.body.get("note"))


@endpoint("POST", "orders/serials/renewals/cancel", renewals.DECIDE, body=documents.Cancelling, status=204)
def cancel(call: Call) -> None:
    """Cancel subscriptions at the end of their term, or at once"""
    renewals.cancel(_seen(call), actor=call.actor, at_once=call.body["atOnce"], note=call.body.get("note"))


@endpoint("POST", "orders/serials/renewals/dates", renewals.DECIDE, body=documents.Dating, status=204)
def set_dates(call: Call) -> None:
    """Set the last day of subscriptions, or the days of notice that cancelling them takes"""
    renewals.set_dates(
        _seen(call), actor=call.actor, until=_until(call), notice_days=call.body.get("noticeDays")
    )


ROUTES: list[Any] = [
    *(preview, predict, SERIALS, extra, expect_next, held, finished_volumes),
    *(ISSUES, receive, combine, delay, not_published),
    *(due_renewals, renew, cancel, set_dates, DECISIONS),
    *upload_routes("orders/serials/imports", importing.UPLOADS, {}, lambda call: {}),
]
