"""Exchange rates."""

from decimal import Decimal
from typing import Any

from rest_framework.response import Response

from core.api import Call, Endpoint, Resource, endpoint
from core.documents import Document, validate
from core.errors import NotFound
from core.jsonio import Json
from finance_bridge.api.declaring import finance
from finance_bridge.documents import Calculation, CalculationsDocument, CurrencyPair, ExchangeRateDocument
from finance_bridge.exchange import Rates, convert
from finance_bridge.models import ExchangeRate

EXCHANGE_RATES = finance("exchange-rates", ExchangeRate, ExchangeRateDocument, "exchangeRates")


def _parameters(call: Call, shape: type[Document], *names: str) -> Json:
    return validate(shape, {name: value for name in names if (value := call.parameter(name))})


def _calculate(asked: Json, rates: Rates) -> Decimal:
    if "rate" in asked:
        return convert(asked["amount"], asked["rate"], asked["to"], asked.get("operationMode"))
    return convert(asked["amount"], rates.get(asked["from"], asked["to"], refusal=NotFound), asked["to"])


@endpoint(
    "GET",
    "finance/exchange-rate",
    "finance.exchange-rate.item.get",
    answer=ExchangeRateDocument,
    parameters={"from": str, "to": str},
)
def read_rate(call: Call) -> Response:
    """Read the rate in use between two currencies. Quire-Rate-Date gives the day of a reference rate."""
    pair = _parameters(call, CurrencyPair, "from", "to")
    rates = Rates()
    rate = rates.get(pair["from"], pair["to"], refusal=NotFound)
    answer = Response({**pair, "exchangeRate": rate, "operationMode": "MULTIPLY"})
    if rates.used_day:
        answer["Quire-Rate-Date"] = rates.used_day.isoformat()
        if rates.are_old:
            answer["Quire-Warnings"] = "oldRates"
    return answer


@endpoint(
    "GET",
    "finance/calculate-exchange",
    "finance.calculate-exchange.item.get",
    parameters={"from": str, "to": str, "amount": str, "rate": str, "operationMode": str},
)
def calculate(call: Call) -> Decimal:
    """Convert an amount; the answer is a bare number"""
    return _calculate(
        _parameters(call, Calculation, "from", "to", "amount", "rate", "operationMode"), Rates()
    )


@endpoint(
    "POST",
    "finance/calculate-exchange-batch",
    "finance.calculate-exchange.collection.get",
    body=CalculationsDocument,
    answer=CalculationsDocument,
)
def calculate_many(call: Call) -> Json:
    """Convert many amounts"""
    rates, asked = Rates(), call.body["exchangeRateCalculations"]
    return {"exchangeRateCalculations": [{**each, "calculation": _calculate(each, rates)} for each in asked]}


ROUTES: list[Resource[Any] | Endpoint] = [EXCHANGE_RATES, read_rate, calculate, calculate_many]
