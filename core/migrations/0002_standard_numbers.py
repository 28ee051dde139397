from django.db import migrations

# The bare digits of whatever has the shape of an ISBN or an ISSN.
FUNCTION = r"""
CREATE FUNCTION quire_numbers(value text) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    value := upper(value COLLATE "C");
    IF octet_length(value) > length(value) THEN
        value := regexp_replace(normalize(value, NFKC), '[\u2010-\u2015\u2212]', '-', 'g');
    END IF;
    RETURN ARRAY(
        SELECT translate(number[1], '- ', '') FROM regexp_matches(
            regexp_replace(value, 'ISBN[- ]?1[03](?![0-9])', '', 'g'),
            '(?:^|[^0-9])(97[89](?:[- ]?[0-9]){10}|[0-9](?:[- ]?[0-9]){8}[- ]?[0-9X]'
            '|[0-9]{4}[- ]?[0-9]{3}[0-9X])(?![0-9X]|-[0-9])',
            'g'
        ) AS number
    );
END
$$;
"""


class Migration(migrations.Migration):
    dependencies = [("core", "0001_search_functions")]

    operations = [migrations.RunSQL([FUNCTION], "DROP FUNCTION quire_numbers")]
