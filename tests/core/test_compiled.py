"""A queryset whose SQL was compiled earlier behaves as Django's own."""

import pytest
from django.core.exceptions import FieldError, ValidationError
from django.db import connection
from django.db.models import Q, QuerySet
from django.db.models.sql.compiler import SQLCompiler
from django.db.transaction import TransactionManagementError

from core.ids import new_id
from orders.models import OrderLine, PurchaseOrder, Suffix
from orders.statuses import Receipt

COMPILED = [
    lambda rows, line: rows.filter(id=line.id),
    lambda rows, line: rows.filter(title=line.title).select_related("order__vendor"),
    lambda rows, line: rows.filter(order__in={line.order_id}).exclude(id__in=[]).order_by("-position"),
    lambda rows, line: rows.filter(
        Q(id__in=[line.id, line.order_id]) | ~Q(title__in=[line.title, "x"])
    ).order_by("id"),
    lambda rows, line: rows.filter(title__lower__in=[line.title.lower()]).values_list(
        "title__lower", "document"
    ),
    lambda rows, line: rows.filter(
        package=None, receipt_status=Receipt.PENDING, number__iexact=line.number
    ).values("id"),
    lambda rows, line: rows.filter(
        order__in=PurchaseOrder.objects.filter(id=line.order_id).values("id"), title=line.title
    ),
    lambda rows, line: rows.filter(id__in=[], title=line.title),
    lambda rows, line: rows.filter(id=line.id).only("title").select_for_update(of=("self",)),
    lambda rows, line: [rows.filter(order=line.order_id).first()],
]
LEFT_TO_DJANGO = [
    lambda rows, line: rows.filter(id=line.id.upper()),
    lambda rows, line: rows.filter(title__contains=line.title),
    lambda rows, line: rows.filter(document__source=line.source, id=line.id),
    lambda rows, line: rows.filter(position=str(line.position), id__in=[line.id, None]),
    lambda rows, line: rows.filter(order=line.order_id).filter(order=line.order)[:1],
    lambda rows, line: line.order.lines.filter(title=line.title),
]


def observed(query, rows, line):
    sent = []

    def note(execute, sql, values, *rest):
        sent.append(connection.ops.compose_sql(sql, values))
        return execute(sql, values, *rest)

    with connection.execute_wrapper(note):
        found = list(query(rows, line))
    return sent, [getattr(each, "stored_row", each) for each in found], found


def test_the_sql_and_the_rows_are_django_s_own_and_plain_chains_are_compiled_once(library, monkeypatch):
    titles = ['It\'s 100% "{a,b}" \\', new_id(), "plain"]
    for title in titles:
        library.order(library.line_body(titleOrPackage=title))
    lines = list(OrderLine.objects.select_related("order").order_by("created_at"))
    for query in (*COMPILED, *LEFT_TO_DJANGO):
        for line in lines:
            assert observed(query, OrderLine.objects, line) == observed(query, QuerySet(OrderLine), line)
    assert [OrderLine.objects.filter(title=each).exists() for each in ("plain", "absent")] == [True, False]

    monkeypatch.delattr(SQLCompiler, "pre_sql_setup")
    assert [bool(list(query(OrderLine.objects, lines[0]))) for query in COMPILED].count(True) == len(
        COMPILED
    ) - 1


def test_mistakes_are_refused_where_django_refuses_them():
    OrderLine.objects.filter(id=new_id())
    with pytest.raises(ValidationError):
        OrderLine.objects.filter(id="nonsense")
    with pytest.raises(FieldError):
        OrderLine.objects.order_by("colour")


def test_a_lock_outside_a_transaction_is_refused(library, monkeypatch):
    OrderLine.objects.filter(id=new_id()).locked()
    monkeypatch.setattr(connection, "get_autocommit", lambda: True)
    with pytest.raises(TransactionManagementError):
        OrderLine.objects.filter(id=new_id()).locked()


def test_a_look_up_that_recurs_is_prepared_but_not_a_list_of_ids_or_a_search(db):
    def prepared():
        with connection.cursor() as cursor:
            cursor.execute("SELECT statement FROM pg_prepared_statements")
            return [sql.partition(" WHERE ")[2] for (sql,) in cursor if '"orders_suffix"' in sql]

    for _ in range(5):
        list(Suffix.objects.filter(id=new_id()))
        list(Suffix.objects.filter(id__in=[new_id(), new_id()]))
        list(Suffix.objects.filter(name__contains="a"))

    assert prepared() == ['"orders_suffix"."id" = $1']
