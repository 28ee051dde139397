"""Damage in a record's text stays where it is."""

import io
from random import Random

import pytest

from core.errors import Refusal
from core.files.entries import Damaged
from core.files.marc import is_binary, read_binary, read_textual
from core.files.text import Text
from tests.core.files.builders import MARC_FORMS, in_bytes, sample_records


def entries_of(content):
    file = io.BytesIO(content)
    source = read_binary(file) if is_binary(file) else read_textual(Text(file, None, [], tolerant=True))
    return list(source.entries) if source else []


def text_of(entry, tag):
    return " ".join(entry.read()[tag][0].all_values())


DAMAGE = [
    b"\xe2&#x03B1;",
    b"\xff\xff\xfe",
    b"End\xe2",
    b"A\x1b(Nb",
    b"\x1b",
    b"Caf\xe9 M\xfcller \x93x\x94",
    "Café".encode(),
]


@pytest.mark.parametrize("other", DAMAGE)
@pytest.mark.parametrize(
    ("title", "says", "text"),
    [
        (b"H\xe5e agora", " ", "Hē agora"),
        (b"Dvo\xe9r\xe2ak", " ", "Dvořák"),
        (b"Gor\xa7ki\xe6i", " ", "Gorʹkiĭ"),
        (b"\x1b(NmIR\x1b(B", " ", "Мир"),
        ("Hē agora".encode(), "a", "Hē agora"),
        ("Hē agora".encode(), " ", "Hē agora"),
    ],
)
def test_no_other_field_changes_how_a_title_is_read(title, says, text, other):
    [entry] = entries_of(in_bytes({"245": title, "500": other, "880": other}, says))

    assert text_of(entry, "245") == text


@pytest.mark.parametrize(
    ("title", "text", "warns"),
    [
        (b"\xe2&#x03B1;", "ά", False),
        (b"Coastal \x1bbirds", "Coastal birds", True),
        (b"The \x1bgarden \x1bshed \x1bpath", "The garden shed path", True),
        (b"Caf\xe2e \x1bNoir", "Café Noir", True),
        (b"Sea\x1b(Zbirds", "Sea(Zbirds", True),
        (b"H\x1bb2O and more", "H₂O and more", False),
        (b"\x1bga\x1bs rays", "α rays", False),
        (b"\x1b(NmIR\x1fbpeace", "Мир peace", False),
        (b"\x88Das \x89Meer", "Das Meer", False),
        (b"H\xe5e \xff agora", "Hē \ufffd agora", True),
    ],
)
def test_damage_costs_only_its_own_characters(title, text, warns):
    [entry] = entries_of(in_bytes({"245": title}, " "))

    assert (text_of(entry, "245"), any("245" in each for each in entry.warnings)) == (text, warns)


def test_a_record_in_a_western_code_page_is_read_so_throughout():
    fields = {"100": "Poincaré, Henri", "245": "L'hypothèse", "250": "2e édition"}

    [entry] = entries_of(in_bytes({tag: each.encode("cp1252") for tag, each in fields.items()}, " "))

    assert {tag: text_of(entry, tag) for tag in fields} == fields


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ("S{hooka}{ohorn} T{uhorn} {Ohorn}{Uhorn}", "Sở Tư ƠƯ"),
        ("Vi{dotb}{circ}et {Dstrok}{circ}ong", "Việt Đông"),
        ("Qur{mlrhring}{macr}an {mllhring}Al{macr}i rech{softsign}", "Qurʼān ʻAlī rechʹ"),
        ("Sa{dotb}msk{ringb}rta {breveb}h {candra}i", "Saṃskr̥ta ḫ i̐"),
        ("{llig}t{rlig}s {ldbltil}n{rdbltil}g", "t︠s︡ n︢g︣"),
        ("{scriptl} {sharp} {flat} {phono} {dollar}5 {lcub}acute{rcub}", "ℓ ♯ ♭ ℗ $5 {acute}"),
        ("{Ccaron}apek {Scommab} {Ehookr} {zdot} {eacute}", "Čapek Ș Ę ż é"),
        ("Caf{E2}e {U+20AC} {acute}&#x03B1; {acute}α", "Café € ά ά"),
        ("{esc}(NmIR{esc}(B H{esc}{sub}2{esc}sO", "Мир H₂O"),
    ],
)
def test_mnemonics_are_spelled_out(written, text):
    [entry] = entries_of(f"=LDR  00000nam\n=245  00$a{written}\n".encode())

    assert (text_of(entry, "245"), entry.warnings) == (text, [])


def test_an_unknown_mnemonic_is_kept_and_named():
    [entry] = entries_of(b"=LDR  00000nam\n=245  00$a{nosuch} caf{acute}e\n")

    assert (text_of(entry, "245"), "{nosuch}" in entry.warnings[0]) == ("{nosuch} café", True)


@pytest.mark.parametrize("form", MARC_FORMS)
def test_damage_within_a_record_changes_neither_neighbour(form):
    first, second, _ = sample_records()
    content, chance, harmed = form([second, first, second]), Random(15), 0
    clean = entries_of(content)
    start = content.index(clean[1].raw[:20].split(b"\n")[0], content.index(b"LEIDEN"))
    end = content.index(b"RUSH")
    for _ in range(300):
        copy = bytearray(content)
        for at in sorted(chance.sample(range(start + 30, end), chance.randint(1, 4)), reverse=True):
            insert = chance.choice(
                [chance.randbytes(1), bytes([chance.choice(b'\x1b\x1d\x1e\x1f\0"<{$\n\xe2')]), b""]
            )
            copy[at : at + chance.choice([0, 1, 1])] = insert
        try:
            entries = entries_of(bytes(copy))
        except Refusal as refusal:
            pytest.fail(f"{refusal} {bytes(copy)!r}")
        harmed += any(isinstance(each.content, Damaged) for each in entries)
        assert [entries[at].read().as_json() for at in (0, -1)] == [clean[0].read().as_json()] * 2
    assert harmed


def test_random_bytes_in_one_field_change_no_other():
    chance = Random(15)
    for _ in range(500):
        noise = bytes(
            chance.choices(b"\x1b\x1b()$1NBgbps ae\xa7\xc3\xa9\xe2\xe9\xff\x93", k=chance.randint(1, 12))
        )
        title, says = chance.choice([(b"H\xe5e agora", " "), ("Hē agora".encode(), "a")])

        [entry] = entries_of(in_bytes({"245": title, "500": noise, "980": b"LAW"}, says))

        assert (text_of(entry, "245"), text_of(entry, "980")) == ("Hē agora", "LAW"), noise
