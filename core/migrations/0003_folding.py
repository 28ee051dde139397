"""One folding of text for every search, whatever the database's locale.

| Function | Gives |
| --- | --- |
| `quire_plain` | Lower case without accents or vowel points. Every kind of apostrophe is `'`. |
| `quire_fold` | The same without apostrophes: what whole values are compared and sorted by |
| `quire_spaced` | The words, split at apostrophes and, if that differs, once more joined across them |
| `quire_words` | Those for the index, with a script that has no spaces as overlapping pairs of characters |
| `quire_phrase` | The query that finds a typed word among them |

PostgreSQL's own `lower` and its idea of a letter depend on the locale, so the tables come from Python.
"""

import unicodedata
from collections.abc import Iterable
from importlib import import_module
from itertools import groupby
from typing import Any

from django.db import migrations

# Accents, the halves of ligature ties, Hebrew, Arabic and Syriac points, the tatweel and variation selectors.
POINTS = (
    r"\u0300-\u036f\u0483-\u0489\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f"
    r"\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\ufb1e"
    r"\u0610-\u061a\u0640\u064b-\u065f\u0670\u06d6-\u06ed\u08d3-\u08ff\u0711\u0730-\u074a"
    r"\ufe00-\ufe0f\U000e0100-\U000e01ef"
)
# What a word may be typed with or without: soft and hard signs, alif and ayn, the geresh, the middle dot,
# and the unseen characters that join, part or turn letters.
MARKS = (
    r"\u00ad\u00b4\u00b7\u02b9-\u02bf\u02c8\u0374\u05f3\u05f4\u061c\u1fbd\u1fbf\u1ffe"
    r"\u200b-\u200f\u2018\u2019\u201b\u202a-\u202e\u2032\u2060\u2066-\u2069\ua78b\ua78c\ufeff"
)
# Thai, Lao, Myanmar, Khmer, kana, Han and Hangul.
UNSPACED = (
    r"\u0e01-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u3007\u3041-\u30ff\u3400-\u9fff"
    r"\uac00-\ud7a3\uf900-\ufaff\U00020000-\U000323af"
)
# Arabic letters that Arabic and Persian keyboards, and hasty typists, give for one another.
ALIKE = {"\u0671": "\u0627", "\u0649": "\u064a", "\u06cc": "\u064a", "\u06a9": "\u0643", "\u0629": "\u0647"}
ASCII_GAPS = r"\s!-/:-@\[-`{-~"

FUNCTIONS = r"""
CREATE FUNCTION quire_bare(value text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF octet_length(value) = length(value) THEN
        RETURN value;
    END IF;
    value := normalize(regexp_replace(value, '[{spelled}]', '''\&''', 'g'), NFKD);
    value := regexp_replace(value, '[{points}]+', '', 'g');
    -- `translate` searches its table for each character, so the long one is used only where it is needed.
    IF value ~ '[{common}]' THEN
        value := translate(value, '{common_from}', '{common_to}');
    END IF;
    IF value ~ '[{rare}]' THEN
        value := translate(value, '{rare_from}', '{rare_to}');
    END IF;
    RETURN normalize(value, NFC);
END
$$;

CREATE FUNCTION quire_joined(plain text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    RETURN {joined};
END
$$;

CREATE FUNCTION quire_split(plain text, also_joined boolean) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    joined text := CASE WHEN also_joined THEN {joined} ELSE plain END;
BEGIN
    IF joined <> plain THEN
        plain := plain || ' ' || joined;
    END IF;
    IF octet_length(plain) = length(plain) THEN
        RETURN regexp_replace(plain, '[{ascii_gaps}]+', ' ', 'g');
    END IF;
    RETURN regexp_replace(plain, '[{ascii_gaps}{gaps}]+', ' ', 'g');
END
$$;

-- ABC becomes AB BC C. Pairs take more room than words, and a tsvector holds only a megabyte.
CREATE FUNCTION quire_paired(spaced text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF octet_length(spaced) = length(spaced) OR spaced !~ '[{unspaced}]' THEN
        RETURN spaced;
    END IF;
    spaced := regexp_replace(left(spaced, 60000), '[{unspaced}]+', ' !\& ', 'g');
    RETURN regexp_replace(regexp_replace(spaced, '[{unspaced}]', '\& \&', 'g'), '!. ', '', 'g');
END
$$;

-- A single character may be the start of a pair. At the end, after a pair, it adds nothing.
CREATE FUNCTION quire_query(paired text, is_prefix boolean) RETURNS tsquery
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    phrase tsquery;
BEGIN
    IF paired ~ '[{unspaced}]{{2}} [{unspaced}] *$' THEN
        paired := left(rtrim(paired), -1);
        is_prefix := false;
    END IF;
    phrase := phraseto_tsquery('pg_catalog.simple', paired);
    IF paired ~ '[{unspaced}]' AND numnode(phrase) > 0 THEN
        phrase := regexp_replace(phrase::text, $single$'[{unspaced}]'$single$, '\&:*', 'g')::tsquery;
    END IF;
    IF is_prefix AND numnode(phrase) > 0 AND right(phrase::text, 1) <> '*' THEN
        phrase := (phrase::text || ':*')::tsquery;
    END IF;
    RETURN phrase;
END
$$;

CREATE FUNCTION quire_plain(value text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN {plain};

CREATE OR REPLACE FUNCTION quire_fold(value text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN quire_joined({plain});

CREATE OR REPLACE FUNCTION quire_spaced(value text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN quire_split(left({plain}, 100000), true);

CREATE OR REPLACE FUNCTION quire_words(value text) RETURNS tsvector
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN to_tsvector('simple', quire_paired(quire_split(left({plain}, 100000), true)));

CREATE OR REPLACE FUNCTION quire_phrase(value text, is_prefix boolean) RETURNS tsquery
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN quire_query(quire_paired(quire_split({plain}, false)), is_prefix);
"""
# These two are written out where they are used: one SQL function that calls another plans it for every row.
PLAIN = """lower(CASE WHEN octet_length(value) = length(value) THEN value ELSE
    unaccent('unaccent'::regdictionary, quire_bare(
        unaccent('unaccent'::regdictionary, regexp_replace(value, '[{marks}]', '''', 'g'))
    )) END COLLATE "C")"""
# Between letters, a quotation mark stands for a hard sign.
JOINED = r"""replace(replace(CASE WHEN strpos(plain, '"') = 0 THEN plain ELSE
    regexp_replace(plain, '([^{ascii_gaps}0-9])"(?=[^{ascii_gaps}0-9])', '\1', 'g') END, '''', ''), '`', '')"""
HELPERS = "quire_plain, quire_query, quire_paired, quire_split, quire_joined, quire_bare"
INDEXES = r"""
    SELECT indexrelid::regclass::text, indrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index
    WHERE indexrelid IN (
        SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_proc'::regclass
        AND refobjid = ANY('{quire_fold, quire_spaced, quire_words}'::regproc[]::oid[])
    )
"""


def ranges(characters: Iterable[str]) -> str:
    """The inside of a regular expression's brackets."""
    runs = groupby(enumerate(sorted(map(ord, characters))), lambda pair: pair[1] - pair[0])
    codes = ([code for _, code in run] for _, run in runs)
    return "".join(rf"\U{each[0]:08x}-\U{each[-1]:08x}" for each in codes)


def functions() -> str:
    characters = [chr(code) for code in range(0x80, 0x20000)]
    kinds = {each: unicodedata.category(each) for each in characters}
    whole = {each for each in characters if unicodedata.is_normalized("NFKD", each)}
    lower = {each: each.casefold() if len(each.casefold()) == 1 else each.lower() for each in sorted(whole)}
    table = {each: to for each, to in lower.items() if to != each and len(to) == 1}
    common = {
        each: to for each, to in table.items() if "\u0391" <= each <= "\u03c2" or "\u0404" <= each <= "\u042f"
    }
    rare = {each: to for each, to in table.items() if each not in common}
    common |= ALIKE
    return FUNCTIONS.format(
        plain=PLAIN.format(marks=MARKS),
        joined=JOINED.format(ascii_gaps=ASCII_GAPS),
        points=POINTS,
        unspaced=UNSPACED,
        ascii_gaps=ASCII_GAPS,
        gaps=ranges(each for each, kind in kinds.items() if kind[0] in "PSZ" or kind == "Cc"),
        # Signs that are spelled out as letters or digits, such as the trade mark's, stay words of their own too.
        spelled=ranges(
            each
            for each, kind in kinds.items()
            if kind in ("So", "Sc", "No") and each not in whole and not "\u2e80" <= each <= "\u2fdf"
        ),
        common=ranges(common),
        common_from="".join(common),
        common_to="".join(common.values()),
        rare=ranges(rare),
        rare_from="".join(rare),
        rare_to="".join(rare.values()),
    )


def redefine(schema_editor: Any, definitions: str) -> None:
    """The indexes are made anew: `REINDEX` could use an expression that this connection has expanded."""
    with schema_editor.connection.cursor() as cursor:
        cursor.execute(INDEXES)
        indexes = cursor.fetchall()
        cursor.execute(definitions)
        for name, _, definition in indexes:
            cursor.execute(f"DROP INDEX {name}; {definition}")
        # An empty table that has been analysed is planned for as if it would stay empty.
        for table in sorted({table for _, table, _ in indexes}):
            cursor.execute(f"SELECT EXISTS (SELECT FROM {table})")
            if cursor.fetchone()[0]:
                cursor.execute(f"ANALYZE {table}")


def forwards(apps: Any, schema_editor: Any) -> None:
    redefine(schema_editor, functions())


def backwards(apps: Any, schema_editor: Any) -> None:
    earlier = import_module("core.migrations.0001_search_functions").FUNCTIONS
    replaced = earlier.replace("CREATE FUNCTION", "CREATE OR REPLACE FUNCTION")
    redefine(schema_editor, f"{replaced} DROP FUNCTION {HELPERS};")


class Migration(migrations.Migration):
    dependencies = [("core", "0002_standard_numbers")]

    operations = [migrations.RunPython(forwards, backwards)]
