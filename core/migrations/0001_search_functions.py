from django.contrib.postgres.operations import TrigramExtension, UnaccentExtension
from django.db import migrations

FUNCTIONS = r"""
CREATE FUNCTION quire_fold(value text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN lower(unaccent('unaccent'::regdictionary, value));

CREATE FUNCTION quire_spaced(value text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN regexp_replace(quire_fold(left(value, 100000)), '[\s!-/:-@\[-`{-~]+', ' ', 'g');

CREATE FUNCTION quire_words(value text) RETURNS tsvector
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN to_tsvector('simple', quire_spaced(value));

CREATE FUNCTION quire_phrase(value text, is_prefix boolean) RETURNS tsquery
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN (
    SELECT CASE WHEN is_prefix AND numnode(phrase) > 0 THEN (phrase::text || ':*')::tsquery ELSE phrase END
    FROM phraseto_tsquery('simple', quire_spaced(value)) AS phrase
);
"""


class Migration(migrations.Migration):
    operations = [
        UnaccentExtension(),
        TrigramExtension(),
        migrations.RunSQL([FUNCTIONS], "DROP FUNCTION quire_phrase, quire_words, quire_spaced, quire_fold"),
    ]
