from decimal import Decimal
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from django.core.management import CommandError, call_command

from tests.client import codes


def rate(api, source, target, **options):
    return api.get("/finance/exchange-rate", **{"from": source, "to": target}, **options)


def load(tmp_path, text):
    (file := tmp_path / "eurofxref.csv").write_text(text)
    call_command("load_exchange_rates", str(file))


def test_newer_published_rates_replace_the_shipped_ones(api, tmp_path):
    shipped = rate(api, "EUR", "USD")["exchangeRate"]

    load(tmp_path, "Date, USD, \n04 January 1999, 9.0, \n")
    assert rate(api, "EUR", "USD")["exchangeRate"] == shipped

    load(tmp_path, "Date,USD,GBP,\n2099-01-02,1.5,0.75,\n")
    assert rate(api, "GBP", "USD")["exchangeRate"] == 2


def test_a_rate_that_staff_keep_comes_first_in_both_directions(api):
    api.post("/finance/exchange-rates", {"from": "EUR", "to": "USD", "exchangeRate": 4})

    assert rate(api, "EUR", "USD")["exchangeRate"] == 4
    assert api.get("/finance/calculate-exchange", **{"from": "USD", "to": "EUR", "amount": "10"}) == Decimal(
        "2.5"
    )


def test_no_rate_is_a_refusal(api):
    assert codes(rate(api, "KES", "USD", status=404)) == ["cannotConvertAmountInvalidCurrency"]


@pytest.mark.parametrize(
    "text", ["", "hello\nworld\n", "Date,USD\n2099-01-02,-1\n", "Date,USD\n2099-01-02\n"]
)
def test_a_file_that_holds_no_rates_is_refused(db, tmp_path, text):
    with pytest.raises(CommandError, match="not a file of euro reference rates"):
        load(tmp_path, text)


def test_a_damaged_zip_is_refused(db, tmp_path):
    with ZipFile(file := tmp_path / "eurofxref.zip", "w", ZIP_DEFLATED) as archive:
        archive.writestr("eurofxref.csv", "Date,USD\n2099-01-02,1.5\n")
    head, name, rest = file.read_bytes().partition(b"eurofxref.csv")
    file.write_bytes(head + name + b"\xff" + rest[1:])

    with pytest.raises(CommandError, match="not a file of euro reference rates"):
        call_command("load_exchange_rates", str(file))
