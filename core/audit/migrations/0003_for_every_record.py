from django.db import migrations, models

import core.fields

GUARD = """
CREATE FUNCTION quire_keep_audit_rows() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'The audit trail only grows: % is refused.', TG_OP USING ERRCODE = 'insufficient_privilege';
END $$;

-- `flush` empties every table in one statement. The trail may go with the whole library, and only so.
CREATE FUNCTION quire_keep_audit_table() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    other text;
    has_rows boolean;
BEGIN
    FOR other IN SELECT tablename FROM pg_tables WHERE schemaname = TG_TABLE_SCHEMA AND tablename <> 'django_migrations' LOOP
        EXECUTE format('SELECT EXISTS (SELECT FROM %I.%I)', TG_TABLE_SCHEMA, other) INTO has_rows;
        IF has_rows THEN
            RAISE EXCEPTION 'The audit trail only grows: TRUNCATE is refused.' USING ERRCODE = 'insufficient_privilege';
        END IF;
    END LOOP;
    RETURN NULL;
END $$;

CREATE TRIGGER audit_rows_stay BEFORE UPDATE OR DELETE ON audit_auditevent
    FOR EACH STATEMENT EXECUTE FUNCTION quire_keep_audit_rows();
CREATE TRIGGER audit_table_stays AFTER TRUNCATE ON audit_auditevent
    FOR EACH STATEMENT EXECUTE FUNCTION quire_keep_audit_table();
ALTER TABLE audit_auditevent ENABLE ALWAYS TRIGGER audit_rows_stay, ENABLE ALWAYS TRIGGER audit_table_stays;
"""


class Migration(migrations.Migration):
    dependencies = [("audit", "0002_warnings")]

    operations = [
        migrations.AddField(
            model_name="auditevent", name="before", field=core.fields.DocumentField(null=True)
        ),
        migrations.AddIndex(
            model_name="auditevent", index=models.Index(fields=["user_id"], name="audit_by_user")
        ),
        migrations.RunSQL([GUARD], "DROP FUNCTION quire_keep_audit_rows, quire_keep_audit_table CASCADE"),
    ]
