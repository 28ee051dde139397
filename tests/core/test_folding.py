"""What a search finds in any script, on each kind of database, in a library that the release had indexed."""

from contextlib import contextmanager
from importlib import import_module
from random import Random
from types import SimpleNamespace

import psycopg
import pytest
from django.db import connection

from core import cql
from core.ids import new_id
from core.staff.lists import quoted
from inventory_bridge.models import Instance
from tests.services import service_url

RELEASED = import_module("core.migrations.0001_search_functions")
FOLDING = import_module("core.migrations.0003_folding")
TABLE = Instance._meta.db_table

# Each title, with words that find it. The first of them is the whole title.
TITLES = {
    "Gorʹkiĭ": ["gorkii", "gor'kii", "Gorʹkiĭ", "gor’kii", "gor kii", "kii", "gork"],
    "Obʺi︠a︡snenie T︠S︡vetaevoĭ": ["obiasnenie tsvetaevoi", 'ob"iasnenie', "t͡svetaevoi"],
    "al-Qurʼān wa-ʻulūmuhu": ["al-quran wa-ulumuhu", "qur'an", "ulumuhu", "`ulumuhu", "Qurʾān"],
    "Dostoevskij's l'hypothèse": ["dostoevskijs lhypothese", "hypothese", "l’hypothèse", "dostoevskij"],
    "Lịch sử Đông Dương": ["lich su dong duong", "DƯƠNG"],
    "Saṃskr̥ta Þórr Œuvres Łódź": ["samskrta thorr oeuvres lodz"],
    "Col·lecció Straße": ["colleccio strasse", "leccio", "STRAẞE"],
    "İstanbul ırmak": ["istanbul irmak", "IRMAK"],
    "שִׁירִים": ["שירים", "שִׁיר"],
    "תנ״ך בֵּית־סֵפֶר": ["תנך בית־ספר", 'תנ"ך', "ספר"],
    "كِتَابُ الأَغَـانِي": ["كتاب الاغاني", "الأغاني", "کتاب"],
    "می\u200cخواهم": ["میخواهم", "خواهم"],
    "ΟΔΟΣ Ἀθηνῶν": ["οδος αθηνων", "οδός", "οδοσ", "ΑΘΗΝΩΝ"],
    "Война и мир": ["война и мир", "война", "МИР", "вой"],
    "ЁЛКА, ҚАЗАҚ": ["елка, қазақ", "ёлка"],
    "ՀԱՅԱՍՏԱՆ ᲡᲐᲥᲐᲠᲗᲕᲔᲚᲝ": ["հայաստան საქართველო"],
    "中国近代经济史": ["中国近代经济史", "经济", "经济史", "史", "国", "近代 经济", "中国 史"],
    "「東京」のｶﾞｲﾄﾞブック2020年版": [
        "「東京」のガイドブック２０２０年版",
        "東京",
        "ガイド",
        "2020",
        "ブック2020",
    ],
    "한국경제사 연구": ["한국경제사 연구", "경제", "연구"],
    "ประวัติศาสตร์ไทย": ["ประวัติศาสตร์ไทย", "ศาสตร์", "ไทย"],
    "हिन्दी साहित्य।": ["हिन्दी साहित्य।", "साहित्य"],
    "Java™ ﬁles": ["javatm files", "java", "files"],
}
NOT_FOUND = ["济经", "中经", "カイト", "सहित्य", "gorki i", "ойна"]


@contextmanager
def scratch_database(server, options):
    name = f"quire_files_{new_id()[:8]}"
    with psycopg.connect(**server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8' {options}")
        try:
            arguments = server | {"dbname": name, "cursor_factory": psycopg.ClientCursor}
            with psycopg.connect(**arguments, autocommit=True) as database:
                yield database
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="module", params=["own", "own C", "outside", "outside C"])
def database(request, django_db_setup):
    """The release's functions are kept in the schema `released`."""
    if "outside" in request.param:
        server = {"conninfo": service_url("POSTGRES")}
    else:
        given = connection.get_connection_params()
        server = {key: given[key] for key in ("host", "port", "user", "password", "dbname") if key in given}
    with scratch_database(server, "LOCALE 'C'" * request.param.endswith("C")) as database:
        database.execute("CREATE EXTENSION unaccent; CREATE EXTENSION pg_trgm; CREATE SCHEMA released")
        database.execute(f"SET search_path = released, public; {RELEASED.FUNCTIONS} RESET search_path")
        database.execute(RELEASED.FUNCTIONS)
        database.execute(f"""
            CREATE TABLE {TABLE} (title text);
            CREATE INDEX by_word ON {TABLE} USING gin (quire_words(title));
            CREATE INDEX by_key ON {TABLE} ((left(quire_fold(title), 600) COLLATE "C"));
            CREATE INDEX by_part ON {TABLE} USING gin (quire_fold(title) gin_trgm_ops);
            SET enable_seqscan = off
        """)
        database.cursor().executemany(f"INSERT INTO {TABLE} VALUES (%s)", list(zip(TITLES)))
        assert found(database, 'title all "经济"') == []
        FOLDING.forwards(None, SimpleNamespace(connection=database))
        yield database


def found(database, query, before=""):
    rows = cql.search(Instance.objects.all(), cql.parse(query)).order_by().values_list("title")
    sql, values = rows.query.sql_with_params()
    return [title for (title,) in database.execute(before + sql, values)]


def test_a_title_is_found_as_people_type_it(database):
    missed = [
        (title, query)
        for title, typed in TITLES.items()
        for query in (
            *(f'title=="{quoted(each)}"' for each in (title, typed[0])),
            *(
                f'title{relation}"{quoted(each)}"'
                for each in (title, typed[0])
                for relation in ("=", " all ")
            ),
            f'title=="{quoted(typed[0][:4])}*"',
            f'title=="*{quoted(typed[0][2:-1])}*"',
            *(f'title all "{quoted(each)}*"' for each in typed),
        )
        if title not in found(database, query)
    ]
    assert missed == []


def test_folding_does_not_find_everything(database):
    assert [each for each in NOT_FOUND if found(database, f'title all "{each}*"')] == []
    assert found(database, 'title all "经济"') == found(database, 'title="中国 近代"') == ["中国近代经济史"]
    assert found(database, 'title="近代 中国"') == []


@pytest.mark.parametrize("query", ['title=="gor?kii"', "title=gor?kii", "title=g?rkii", "title=*or'kii"])
def test_a_wildcard_may_stand_for_a_soft_sign(database, query):
    assert found(database, query) == ["Gorʹkiĭ"]


@pytest.mark.parametrize("query", ['title all "经济*"', 'title=="*经济*"', "title=gor'kii"])
def test_the_word_index_answers(database, query):
    assert "by_word" in " ".join(found(database, query, "EXPLAIN "))


def test_what_the_release_found_is_still_found(database):
    chance = Random(15)
    pieces = [*"aBéßİ1ЖйςΣאَب中国ァ한กัक् '’ʹʺʻ`\"-.·«»，。™½ﬁ\xad\u200c\u0301\ufe20", " ", " ", "ab", "cd"]
    pairs = []
    for _ in range(1500):
        stored = "".join(chance.choices(pieces, k=chance.randint(1, 6)))
        start = chance.randrange(len(stored))
        typed = chance.choice([str, str.upper, str.lower])(stored[start : start + chance.randint(1, 6)])
        pairs.append((stored, typed))

    outcomes = database.execute(
        """SELECT stored, typed, quire_words(stored) @@ (
            quire_phrase(typed, true) || quire_phrase(quire_fold(typed), true)
        ) FROM unnest(%s::text[], %s::text[]) AS pairs (stored, typed)
        WHERE released.quire_words(stored) @@ released.quire_phrase(typed, true)
        AND typed ~ '[a-zA-Z1ЖйΣאب中国ァ한กक]'
        """,
        [list(each) for each in zip(*pairs, strict=True)],
    ).fetchall()

    assert len(outcomes) > 300
    assert [each for each in outcomes if not each[2]] == []


def test_a_very_long_text_can_be_indexed(database):
    text = "".join(map(chr, Random(1).choices(range(0x20000, 0x2A000), k=120_000)))

    assert database.execute("SELECT length(quire_words(%s))", [text]).fetchone()[0] > 50_000
