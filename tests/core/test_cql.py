"""The CQL dialect, against a small catalogue."""

from decimal import Decimal
from random import Random
from uuid import UUID

import pytest
from django.db import connection
from hypothesis import given, settings
from hypothesis import strategies as st

from core import cql, store
from core._sql import execute
from core.actors import SYSTEM
from core.cql.syntax import MAX_LENGTH, MAX_NESTING, MAX_SORT_KEYS
from core.cql.targets import telling_word
from core.errors import BadRequest
from core.ids import new_id
from inventory_bridge.models import Instance, Item
from tests.inventory_bridge.builders import make_holding, make_instance, make_item

pytestmark = pytest.mark.django_db

ISBN, ISSN = "11111111-1111-4111-8111-111111111111", "22222222-2222-4222-8222-222222222222"
A, B, C, D = (f"{letter * 8}-0000-4000-8000-000000000000" for letter in "abcd")


def identifier(kind, value):
    return {"identifierTypeId": kind, "value": value}


@pytest.fixture
def catalogue():
    """Four instances, known by the first letter of their ids."""
    first = make_instance(
        id=A,
        title="Harbour Lights - . - a Story",
        languages=["en", "fr"],
        indexTitle="harbour",
        pages=9,
        height=Decimal("3.4"),
        seen="2026-03-01T10:00:00.000+00:00",
        staffSuppress=True,
        identifiers=[identifier(ISBN, "111"), identifier(ISSN, "222")],
    )
    second = make_instance(
        id=B,
        title="Lights of the Harbour",
        languages=["de"],
        indexTitle="",
        pages=120,
        seen="2026-03-01T12:00:00.000+00:00",
        staffSuppress=False,
        identifiers=[identifier(ISBN, "222")],
    )
    make_instance(
        id=C, title="Émile à l'école", languages=[], dates={"date1": "1762"}, memo="2026-03-01T10:00 talks"
    )
    make_instance(id=D, title='100% "pure" *_? \\')
    make_item(make_holding(first), "Missing", barcode="X-1")
    make_item(make_holding(second, callNumber="QK 5"), barcode="X-2")


def found(query, model=Instance):
    return "".join(record.id[0] for record in cql.search(model.objects.all(), cql.parse(query)))


MATCHES = {
    "words": {
        "title=harbour": "ab",
        "title=harb": "",
        "title=harb*": "ab",
        "title=*bour": "ab",
        "title=h?rbour": "ab",
        'title="harbour lights"': "a",
        "title=harbour lights": "a",
        'title adj "lights a story"': "a",
        'title adj "harb* lights"': "a",
        'title all "lights harbour"': "ab",
        'title all "story harb*"': "a",
        'title any "story ecole"': "ac",
        'title ANY "*tory *cole"': "ac",
        'title="& | ! <->"': "",
    },
    "whole fields": {
        'title=="lights of the harbour"': "b",
        "title==Lights of the Harbour": "b",
        "title==lights": "",
        'title=="Harbour L*"': "a",
        'title=="*of the*"': "b",
        'title=="l?ghts*"': "b",
        'title<>"lights*"': "acd",
        'title=="EMILE A L\'ECOLE"': "c",
        "title=émile": "c",
        "dates.date1==1762": "c",
        "staffSuppress==true": "a",
        "staffSuppress=false": "b",
        '"title"=="lights*"': "b",
        "Title=harbour": "",
        'memo=="2026-03-01T10:00 talks"': "c",
    },
    "escapes": {
        r'title=="100% \"pure\" \*_\? \\"': "d",
        r'title=="*\**"': "d",
        r'title=="*\\"': "d",
        'title=="*%*"': "d",
        'title=="*_*"': "d",
        'title=="\'; drop table x; --"': "",
        'title=="{0} %s"': "",
    },
    "booleans": {
        "title=harbour and title=story": "a",
        "title=story OR title=ecole": "ac",
        "title=harbour not title=story": "b",
        "title=story or title=ecole and title=emile": "c",
        "title=story or (title=ecole and title=emile)": "ac",
        "(title=story)or(title=ecole)": "ac",
        'title=("story" or ecole)': "ac",
        "title=(harbour not story)": "b",
        "title=(lights and (story or of))": "ab",
    },
    "defined and empty": {
        "": "abcd",
        "cql.allRecords=1": "abcd",
        "id=*": "abcd",
        "indexTitle=*": "abcd",
        'indexTitle=""': "ab",
        'indexTitle==""': "b",
        'cql.allRecords=1 not indexTitle=""': "cd",
        'cql.allRecords=1 not indexTitle==""': "acd",
        'indexTitle="" not indexTitle==""': "a",
        "indexTitle<>harbour": "b",
        'statusId=""': "",
        "statusId=*": "",
    },
    "arrays": {
        'languages=="[]"': "c",
        'cql.allRecords=1 not languages<>"[]"': "cd",
        r'languages=="*\"en\"*"': "a",
        r'languages="" not languages=="*\"en\"*"': "bc",
        "languages=fr": "a",
        "identifiers=222": "ab",
        f"identifiers = /@identifierTypeId={ISBN} 222": "b",
        f'identifiers ==/@identifierTypeId="{ISSN}"/@value (222 or 333)': "a",
        f"identifiers =/@identifierTypeId {ISSN}": "a",
        "identifiers =/@identifierTypeId/@value 111": "a",
        "identifiers ==/@value 11*": "a",
    },
    "numbers and dates": {
        "pages>/number 10": "b",
        "pages<=9": "a",
        "title ==/string */ or pages ==/number 9": "a",
        "pages<>/number 9": "b",
        "height==/number 0.34e1": "a",
        "height=/number 3.400": "a",
        "_version==1": "abcd",
        'seen>"2026-03-01T12:00:00+01:00"': "b",
        'seen=="2026-03-01T05:00:00-05:00"': "a",
        'seen="2026-03-01T10:00:00Z"': "a",
        'seen<>"2026-03-01T10:00:00Z"': "b",
        "seen>=2026-03-01": "ab",
        'metadata.createdDate>"2020-01-01T00:00:00.000"': "abcd",
        "metadata.createdDate<2020-01-01": "",
    },
    "ids": {
        f"id=={A.upper()}": "a",
        f"id={A}": "a",
        f'id==({A} or "{C}")': "ac",
        f"id==({A} or junk)": "a",
        f"id>{B}": "cd",
        f"id<>{B}": "acd",
        "id==bbbb*": "b",
        "id==junk": "",
    },
    "related records": {
        'holdingsRecords.callNumber=="qk 5"': "b",
        "item.status.name==Missing": "a",
        "cql.allRecords=1 not holdingsRecords.id=*": "cd",
    },
    "sorting": {
        "cql.allRecords=1 sortBy title": "dcab",
        "cql.allRecords=1 sortby title/sort.descending": "bacd",
        'pages="" sortBy pages/number/sort.descending': "ba",
        "cql.allRecords=1 sortBy source title/sort.ascending": "dcab",
        "cql.allRecords=1 sortBy source/sort.ascending title/sort.descending": "bacd",
        'cql.allRecords=1 sortBy "title"/sort.descending "source"': "bacd",
        "cql.allRecords=1 sortBy source/sort.descending": "dcba",
    },
}


@pytest.mark.parametrize("topic", MATCHES)
def test_a_query_finds_exactly_its_records(catalogue, topic):
    assert {query: found(query) for query in MATCHES[topic]} == MATCHES[topic]


def test_a_query_reaches_parents_to_filter_and_sort(catalogue):
    def barcodes(query):
        return [item.barcode for item in cql.search(Item.objects.all(), cql.parse(query))]

    assert barcodes("instance.title=story") == ["X-1"]
    assert barcodes("status.name==available") == ["X-2"]
    assert barcodes("barcode=x sortBy instance.title/sort.descending") == ["X-2", "X-1"]
    assert barcodes("temporaryLocation.name==x or barcode==x-1") == ["X-1"]


def test_titles_that_differ_only_past_the_index_key_are_told_apart():
    make_instance(id=A, title="x" * 5000 + "a")
    make_instance(id=B, title="x" * 5000 + "b")
    assert found(f"title=={'x' * 5000}b") == found(f"title=={'x' * 5000}b*") == "b"


@pytest.mark.parametrize(
    ("query", "column"),
    [
        ("title", 6),
        ("title==", 8),
        ("(title=a", 9),
        ("title=a)", 8),
        ('title="a', 7),
        ("a=b and and", 12),
        ("a=b sortBy", 11),
    ],
)
def test_a_syntax_error_gives_its_column(api, query, column):
    (error,) = api.get("/inventory/instances", query=query, status=400)["errors"]
    assert f"at column {column}:" in error["message"]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("a=" + "b" * MAX_LENGTH, "longer than"),
        ("(a=b and " * (MAX_NESTING + 1) + "a=b" + ")" * (MAX_NESTING + 1), "nests deeper"),
        ("a=b sortBy" + " a" * (MAX_SORT_KEYS + 1), "sorts by more"),
        ("a=" + "b " * 500, "at most 200 words"),
        ("a=\0", "NUL"),
        ("a=/regexp b", "/regexp"),
        ("a==/number b", "number"),
        ('metadata.createdDate>"2026-13-01T00:00"', "date"),
        ("a=b sortBy item.barcode", "many values"),
        ("holdingsRecords.instance." * 9 + "title=a", "too many"),
    ],
    ids=lambda value: value[:20],
)
def test_a_query_past_a_limit_is_refused_with_the_cause(query, cause):
    with pytest.raises(BadRequest, match=cause):
        found(query)


def test_the_largest_allowed_queries_run(catalogue):
    def nested(opening, core):
        return opening * MAX_NESTING + core + ")" * MAX_NESTING

    assert found(nested("(title=x or ", "title=" + nested("(x or ", "story"))) == "a"
    assert found("id==(" + " or ".join([A] * 750) + ")") == "a"
    assert found("(" * 5000 + "title=story" + ")" * 5000) == "a"


@pytest.fixture
def shelves():
    """Rows to plan for. Once autovacuum has found a table empty, all its indexes cost the same."""
    holding = make_holding(make_instance())
    like = make_item(holding).content()
    titles = [Instance.build(holding.instance.content(), id=new_id(), hrid=f"n{n}") for n in range(300)]
    for each in titles:
        each.document["title"] = f"Atlas {each.hrid}"
    items = [Item.build(like, id=new_id(), hrid=f"n{n}", line_id=new_id()) for n in range(300)]
    store.save([*titles, *items], actor=SYSTEM)
    execute(f"ANALYZE {Instance._meta.db_table}, {Item._meta.db_table}; SET LOCAL enable_seqscan = off")


@pytest.mark.parametrize(
    ("model", "query", "index"),
    [
        (Instance, 'title=="harbour lights"', "instance_title_key"),
        (Instance, 'title=="harb*"', "instance_title_key"),
        (Instance, "title>m", "instance_title_key"),
        (Instance, 'title all "harbour li*"', "instance_title_words"),
        (Instance, 'title="harbour lights"', "instance_title_words"),
        (Instance, "hrid==in001", "instance_hrid_key"),
        (Instance, f"id==({A} or {B})", "instance_pkey"),
        (Item, "barcode==X-1", "item_barcode_key"),
        (Item, f"purchaseOrderLineIdentifier=={A}", "item_line_id"),
    ],
)
def test_a_declared_index_answers_its_query(shelves, model, query, index):
    plan = cql.search(model.objects.all(), cql.parse(query)).order_by().explain()
    assert index in plan
    assert "Index Cond" in plan


def test_an_index_gives_the_order_of_titles(shelves):
    rows = cql.search(Instance.objects.all(), cql.parse("cql.allRecords=1 sortBy title"))
    assert "instance_title_key" in rows[:10].explain()


REAL = ["id", "barcode", "status.name", "notes", "_version", "metadata.createdDate", "instance.item.id"]
INDEXES = st.sampled_from(
    [*REAL, "instance.title", "materialType.", "cql.allRecords", "a..b", "{0}", "%s", '""']
)
MODIFIERS = st.sampled_from(["", "", "/number", "/@a", "/@a=*", "/@", "/@a=b/@c", "/string"])
RELATIONS = st.sampled_from(["=", "==", "<>", "<", ">=", "all", "any", "adj"])
PIECES = st.sampled_from(
    [*"*?\\'%_:&|!()-{}é١ßİ ", "\\*", '\\"', "1e99", "2026-02-30", "0001-01-01T00:00+09:00", A, "true"]
)
TERMS = st.lists(PIECES | st.text(max_size=3), max_size=4).map("".join)
CLAUSES = st.builds('{} {}{} "{}"'.format, INDEXES, RELATIONS, MODIFIERS, TERMS)
QUERIES = st.one_of(
    CLAUSES,
    st.builds("{} not {} sortBy {}{}".format, CLAUSES, CLAUSES, INDEXES, MODIFIERS),
    st.lists(INDEXES | RELATIONS | PIECES, max_size=8).map(" ".join),
)


@settings(max_examples=600)
@given(query=QUERIES)
def test_any_query_is_answered_or_refused_as_malformed(api, catalogue, query):
    assert api.client.get("/item-storage/items", {"query": query}).status_code in (200, 400)


def test_an_id_is_sought_by_what_postgresql_reads_as_one_word(db):
    seeded = Random(1)
    ids = [str(UUID(int=seeded.getrandbits(128), version=4)) for _ in range(2000)]
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT word FROM unnest(%s::text[]) AS word WHERE length(quire_words(word)) <> 1",
            [[telling_word(each) for each in ids]],
        )
        assert cursor.fetchall() == []
