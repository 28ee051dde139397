"""Holdings statements, worked out from what has arrived and kept on the holdings."""

from collections.abc import Sequence
from dataclasses import replace

from core.records import group_by
from inventory_bridge.models import Holding
from orders.stock import Stock
from receiving.serials.cards import Card
from receiving.serials.mfhd import statements
from receiving.serials.mfhd.patterns import read_pattern
from receiving.serials.mfhd.statements import BREAK, GAP, Run
from receiving.serials.models import Kind
from receiving.serials.predicting import copies_of
from receiving.serials.terms import why_at_rest

_LISTS = {
    Kind.ISSUES.value: "holdingsStatements",
    Kind.SUPPLEMENTS.value: "holdingsStatementsForSupplements",
    Kind.INDEXES.value: "holdingsStatementsForIndexes",
}
# A client may send back a holding that it read a few check-ins ago, with the statement of that time.
_REMEMBERED = 3


def holding_ids(card: Card) -> list[str | None]:
    """Where the serial is kept: first its line's holdings, then any other that a copy has gone to."""
    arrived = (piece.holding_id for issue in (*card.issues, *card.extras) for piece in card.received(issue))
    return list(
        dict.fromkeys([*filter(None, (place.holding_id for place, _ in copies_of(card.line))), *arrived])
    )


def _earlier(card: Card) -> list[Run]:
    runs = [statements.read_run(read_pattern(each["pattern"]), each["marc"]) for each in card.serial.held]
    return [run for own in group_by(runs, "pattern").values() for run in statements.compress(own)]


def runs_in(card: Card, holding_id: str | None, *, with_earlier: bool) -> list[Run]:
    """One copy of an issue is enough for a holding to have it."""
    runs = _earlier(card) if with_earlier else []
    between = ""
    is_passed_over = False
    for record in card.issues:
        if not any(piece.holding_id == holding_id for piece in card.received(record)):
            is_passed_over |= record.passed_number_on
            if not record.passed_number_on:
                between = BREAK if record.is_unpublished and between != GAP else GAP
            continue
        pattern, values = record.pattern, record.issue.values
        run = Run(pattern, values, values)
        if not runs:
            runs.append(run)
        elif (last := runs[-1].last) is not None:
            is_same = (runs[-1].last_pattern or runs[-1].pattern).text == pattern.text
            follows = is_passed_over or not is_same or statements.is_next(pattern, last, values)
            if ending := between or runs[-1].ending or ("" if follows else GAP):
                runs[-1:] = [replace(runs[-1], ending=ending), run]
            else:
                changed = None if runs[-1].pattern.text == pattern.text else pattern
                runs[-1] = replace(runs[-1], last=values, last_pattern=changed)
        between, is_passed_over = "", False
    if runs and card.serial.is_open_ended and not why_at_rest(card.line, card.line.order):
        runs[-1] = replace(runs[-1], last=None, ending="")
    return runs


def runs_by_holding(card: Card) -> dict[str | None, list[Run]]:
    """What the library had before belongs to the first holding."""
    places = holding_ids(card) or [None]
    return {each: runs_in(card, each, with_earlier=each == places[0]) for each in places}


def statement(runs: Sequence[Run]) -> str:
    return statements.display(runs, shorten=True)


def _wanted(card: Card) -> dict[str, str]:
    """The statements, by holding and list."""
    parts: dict[str, list[str]] = {}
    for holding_id, runs in runs_by_holding(card).items():
        if holding_id and runs:
            parts[f"{holding_id} {_LISTS[card.serial.kind]}"] = [statement(runs)]
    for extra in card.extras:
        for holding_id in dict.fromkeys(filter(None, (piece.holding_id for piece in card.received(extra)))):
            parts.setdefault(f"{holding_id} {_LISTS[extra.extra or '']}", []).append(str(extra))
    return {key: ", ".join(texts) for key, texts in parts.items()}


def keep_statements(stock: Stock, cards: Sequence[Card]) -> None:
    """Replace only an entry that still reads as Quire wrote it. One that staff have reworded is theirs."""
    changes = []
    for card in cards:
        wanted, written = _wanted(card), card.serial.statements
        for key in {**written, **wanted}:
            if (text := wanted.get(key, "")) != written.get(key, [""])[-1]:
                changes.append((card.serial, key, text))
    holdings = _locked(stock, {key.split()[0] for _, key, _ in changes})
    for serial, key, text in changes:
        holding_id, name = key.split()
        own = serial.statements.get(key, [])
        if holding := holdings.get(holding_id):
            entries = list(holding.document.get(name, ()))
            at = next((at for at, each in enumerate(entries) if each.get("statement") in (*own, text)), None)
            if at is not None:
                entries[at : at + 1] = [entries[at] | {"statement": text}] if text else []
            elif text:
                entries.append({"statement": text})
            holding.document[name] = entries
        others = {each: texts for each, texts in serial.statements.items() if each != key}
        serial.statements = others | ({key: [*own, text][-_REMEMBERED:]} if text else {})


def _locked(stock: Stock, ids: set[str]) -> dict[str, Holding]:
    """Two orders can share a holding, so one that was read without its lock is read again."""
    for fresh in Holding.objects.filter(id__in=ids).locked() if ids else ():
        for held in stock.hold([fresh]):
            if held is not fresh and not held.has_changed():
                held.document, held.version = fresh.document, fresh.version
                held.remember(fresh.row())
    return {each: holding for each in ids if (holding := stock.get(Holding, each))}
