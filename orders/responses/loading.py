"""Loading order responses. Statuses and dates are noted at once; what touches money waits for staff."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import IO

from acqunits.protection import Access
from core import jsonio, store
from core.api import Verb
from core.errors import Invalid, Refusal
from core.exchanges import incoming
from core.exchanges.handlers import loads
from core.exchanges.models import Exchange
from core.files import edifact
from core.files.edifact.parts import of_type
from core.files.edifact.responses import Answer, read_answers
from core.files.entries import Entry, Source
from core.files.loading import SKIPPED, Load, Result, isolate
from core.files.uploads import Uploads
from core.locale.models import Locale
from core.money import is_currency, rounded
from core.operations import operation
from core.records import group_by
from core.times import format_instant
from finance_bridge.vendors.models import Organization
from orders import copies
from orders._matching import Matcher
from orders._senders import Senders
from orders.composites import lines_of, lock_lines
from orders.models import OrderLine
from orders.pricing import ordered_price
from orders.reconcile import commit
from orders.responses.exchange_kinds import PERMISSION, RESPONSES
from orders.responses.models import PRICES, Decision, Response
from orders.statuses import FINAL_RECEIPT, CopyFormat

IMPORTED = "imported"
_DATE_PATHS = {CopyFormat.ELECTRONIC: "eresource.expectedActivation"}
_NOTE = "vendorDetail.noteFromVendor"


def import_responses(file: IO[bytes], load: Load, *, vendor: str = "") -> None:
    """`vendor` is the code or id of the vendor, for a file that is not recognised."""
    load.actor.require(PERMISSION)
    loader = _Loader(load, vendor)
    messages = of_type(edifact.read_messages(file, load.encoding, load.warnings), "ORDRSP", load.warnings)
    load.warnings += [each for message in messages for each in message.miscount()][:20]
    answers = [
        (each, raw)
        for message in messages
        for answer, raw in read_answers(message)
        for each in loader.by_line(answer)
    ]
    entries = (Entry(at, raw, answer) for at, (answer, raw) in enumerate(answers, 1))
    load.run(Source(edifact.LAYOUT, entries), loader.take, done=IMPORTED)
    party, named = ", ".join(sorted(each.name for each in loader.vendors)), loader.senders.named
    about = [*loader.order_ids, *(each.id for each in loader.vendors)]
    incoming.log(RESPONSES, file, load, party=party, about=about, vendorId=named.id if named else "")


UPLOADS = Uploads(import_responses, PERMISSION)


@dataclass
class _Found:
    result: Result
    answer: Answer
    vendor: Organization
    key: str = ""
    line_id: str = ""


class _Loader:
    def __init__(self, load: Load, vendor: str) -> None:
        self.load, self.senders, self.zone = load, Senders(load.actor, vendor), Locale.current().zone
        self.vendors: set[Organization] = set()
        self.order_ids: set[str] = set()

    def by_line(self, answer: Answer) -> list[Answer]:
        """What is said of a whole order is said of each of its lines."""
        vendor = answer.is_for_order and (self.senders.named or self.senders.recognise(answer.parties))
        lines = Matcher(vendor.id, self.load.actor).of_orders(answer.order_numbers) if vendor else []
        return [replace(answer, our_numbers=[each.number]) for each in lines] or [answer]

    def take(self, entries: list[Entry[Answer]]) -> list[Result]:
        results, known = [Result(entry) for entry in entries], []
        for result in results:
            answer = result.entry.read()
            result.details = {"title": answer.title, "vendorStatus": answer.status}
            try:
                known.append(_Found(result, answer, self.senders.of(answer.parties, result.entry.warnings)))
            except Refusal as refusal:
                result.reject(refusal)
        for vendor, own in group_by(known, "vendor").items():
            self.vendors.add(vendor)
            matches = Matcher(vendor.id, self.load.actor).match(
                [(e.answer, e.answer.order_numbers) for e in own]
            )
            for each, (line, how) in zip(own, matches, strict=True):
                answer = each.answer
                if line is None:
                    quoted = next(iter((*answer.our_numbers, *answer.order_numbers, *answer.isbns)), "it")
                    each.result.reject(
                        Invalid("poLineNotFound", f"The answer about {quoted} is not matched: {how}.")
                    )
                    continue
                if how == "the ISBN":
                    each.result.entry.warnings.append("It was matched by its ISBN.")
                said = (answer.status, answer.expected, answer.list_price, answer.net_price)
                each.line_id, each.key = (
                    line.id,
                    self.load.key_of([line.id, answer.number, answer.day, *said]),
                )
                each.result.details |= {
                    "title": line.title,
                    "poNumber": line.order.number,
                    "poLineNumber": line.number,
                }
                self.order_ids.add(line.order_id)
        for each, refused in isolate([each for each in known if each.line_id], self._note):
            each.result.reject(refused)
        return results

    def _note(self, found: Sequence[_Found]) -> None:
        actor, outcomes = self.load.actor, []
        with operation():
            composites = lock_lines(each.line_id for each in found)
            lines = {each.id: each for each in lines_of(composites)}
            access = Access(actor, (each.order.unit_ids for each in composites))
            history: dict[str, list[Response]] = group_by(Response.objects.filter(line__in=lines), "line_id")
            for each in found:
                if (line := lines.get(each.line_id)) is None:
                    raise OrderLine.missing(each.line_id)
                access.check(Verb.UPDATE, line.order.unit_ids)
                earlier = history.setdefault(line.id, [])
                same = [
                    e
                    for e in earlier
                    if e.key == each.key and (e.load_id == self.load.id or not self.load.again)
                ]
                if same:
                    outcomes.append((each, same[0]))
                    continue
                response = self._respond(each, line, earlier)
                earlier.append(response)
                outcomes.append((each, response))
            commit(composites, actor=actor)
            store.save([each for own in history.values() for each in own], actor=actor)
        for each, response in outcomes:
            if response.load_id != self.load.id:
                each.result.settle(SKIPPED, message="It has already been loaded.")
                continue
            waits = (
                f" For staff to decide: {response.proposal}." if response.decision == Decision.WAITING else ""
            )
            expected = f", expected {response.expected}" if response.expected else ""
            each.result.settle(
                IMPORTED, message=f"{response.said}{expected}.{waits}", decision=response.decision
            )

    def _respond(self, found: _Found, line: OrderLine, earlier: Sequence[Response]) -> Response:
        answer = found.answer
        response = Response.new(line=line, key=found.key, load_id=self.load.id)
        response.document["poLineNumber"] = line.number
        response.said, response.expected = answer.status, answer.expected and str(answer.expected)  # type: ignore[assignment]
        response.day = str(answer.day or datetime.now(self.zone).date())
        if any(each.day > response.day for each in earlier):
            response.decision = Decision.OUTDATED.value
            found.result.entry.warnings.append("A later answer has been loaded, so this one changes nothing.")
            return response
        self._mark(line, answer, response, earlier)
        if not (line.is_cancelled or line.is_complete):
            _propose(response, answer, line)
        # Staff are not asked again what they have declined, and a later answer need not repeat a price.
        is_declined = any(
            e.decision == Decision.DECLINED and e.proposal == response.proposal for e in earlier
        )
        for each in earlier:
            if each.decision == Decision.WAITING and (response.proposal or each.cancels):
                each.decision = Decision.OUTDATED.value
        if response.proposal and not is_declined:
            response.decision = Decision.WAITING.value
        return response

    def _mark(self, line: OrderLine, answer: Answer, response: Response, earlier: Sequence[Response]) -> None:
        """The status takes the place of the last one, under whatever staff have noted."""
        ours = {_status_line(each) for each in earlier}
        kept = [each for each in (jsonio.dig(line.document, _NOTE) or "").splitlines() if each not in ours]
        jsonio.put(line.document, _NOTE, "\n".join([*kept, _status_line(response)]))
        references = jsonio.dig(line.document, "vendorDetail.referenceNumbers") or []
        if (number := answer.their_line_number) and all(
            each.get("refNumber") != number for each in references
        ):
            references = [
                *references,
                {"refNumber": number, "refNumberType": "Vendor order reference number"},
            ]
        jsonio.put(line.document, "vendorDetail.referenceNumbers", references)
        if answer.expected and line.receipt_status not in FINAL_RECEIPT:
            for copy_format in line.formats:
                path = _DATE_PATHS.get(copy_format, "physical.expectedReceiptDate")
                jsonio.put(line.document, path, self._instant(answer.expected))
        # A form that was opened before this must not put back what it showed.
        line.version += 1

    def _instant(self, day: date) -> str:
        return format_instant(datetime.combine(day, time.min, self.zone))


def _status_line(response: Response) -> str:
    return f"{response.day}: {response.said}"


def _propose(response: Response, answer: Answer, line: OrderLine) -> None:
    ordered = copies.total(line.cost)
    # A later answer counts its cancelled copies from the same order, although staff have dropped them since.
    left = max(ordered, answer.copies_ordered) - answer.copies_cancelled
    if answer.is_cancelled or left <= 0 < ordered:
        response.cancels = line.receipt_status not in FINAL_RECEIPT
        return
    if 0 < left < ordered:
        response.quantity = left
    currency = answer.currency if is_currency(answer.currency) else line.currency
    listed = {line.cost.get(price, 0) for count, price in PRICES.items() if line.cost.get(count)}
    if len(listed) != 1:
        return
    net = (ordered_price(line.cost) - line.cost.get("additionalCost", 0)) / ordered
    # The net price is what will be billed. A price of 0 means that none is known.
    theirs, own = (answer.net_price, net) if answer.net_price else (answer.list_price, listed.pop())
    if (
        theirs
        and theirs > 0
        and (rounded(theirs, currency), currency) != (rounded(own, currency), line.currency)
    ):
        response.price, response.currency = (
            round(theirs, 4) if theirs != round(theirs, 4) else theirs,
            currency,
        )
        response.is_net = bool(answer.net_price)


@loads(RESPONSES)
def _load_stored(file: IO[bytes], load: Load, exchange: Exchange) -> None:
    import_responses(file, load, vendor=exchange.document.get("vendorId", ""))
