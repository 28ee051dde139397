"""The base of every stored record: a UUID key, a JSONB document and a few real columns."""

from collections.abc import Iterable, Mapping
from copy import copy
from datetime import UTC, datetime
from typing import Any, ClassVar, Generic, Self, TypeVar, cast, overload

from django.db import DEFAULT_DB_ALIAS, models
from django.db.models.base import ModelState
from django.utils import timezone
from django.utils.text import camel_case_to_spaces

from core import jsonio
from core._compiled import CompiledQuerySet
from core.columns import Row, columns_of
from core.errors import Conflict, NotFound
from core.fields import DocumentField, IdField
from core.ids import is_id, new_id
from core.jsonio import Json
from core.times import format_instant, parse_instant

R = TypeVar("R", bound="Record")
T = TypeVar("T")

METADATA_COLUMNS = {
    "metadata.createdDate": "created_at",
    "metadata.createdByUserId": "created_by",
    "metadata.updatedDate": "updated_at",
    "metadata.updatedByUserId": "updated_by",
}
# Where an answer lists the private paths that were left out of it.
WITHHELD = "metadata.withheld"


class Stored(Generic[T]):
    """A typed attribute for one path of a record's document. Assigning None removes the path."""

    def __init__(self, path: str, default: T | None = None) -> None:
        self.path = path
        self.default = default
        self._is_nested, self._is_mutable = "." in path, isinstance(default, dict | list)

    @overload
    def __get__(self, record: None, owner: type) -> Self: ...
    @overload
    def __get__(self, record: "Record", owner: type) -> T: ...
    def __get__(self, record: "Record | None", owner: type) -> "T | Self":
        if record is None:
            return self
        value: Any = (
            jsonio.dig(record.document, self.path) if self._is_nested else record.document.get(self.path)
        )
        if value is None:
            value = copy(self.default) if self._is_mutable else self.default
        return value  # type: ignore[no-any-return]

    def __set__(self, record: "Record", value: T) -> None:
        jsonio.put(record.document, self.path, value)


class RecordQuerySet(CompiledQuerySet[R]):
    def locked(self) -> list[R]:
        """Lock these rows in id order. The lock is not exclusive of foreign-key checks."""
        return list(self.order_by("id").select_for_update(of=("self",), no_key=True))

    def find(self, record_id: str, *, lock: bool = False) -> R:
        """The record with this id, or a 404."""
        rows = self.filter(id=record_id) if is_id(record_id) else self.none()
        for record in rows.locked() if lock else rows:
            return record
        raise self.model.missing(record_id)

    def by_id(self, ids: Iterable[str | None]) -> dict[str, R]:
        """Those of the ids that exist, in one query, or in none when there are no ids."""
        return {record.id: record for record in self.filter(id__in=set(filter(None, ids)))}


class Record(models.Model):
    """A FOLIO record. Write it with `core.store`, which stamps, compares and audits in bulk."""

    id = IdField(primary_key=True, default=new_id, editable=False)
    document = DocumentField(default=dict, editable=False)
    version = models.PositiveIntegerField(default=1, editable=False)
    created_at = models.DateTimeField("created", default=timezone.now, editable=False)
    created_by = IdField(null=True, editable=False)
    updated_at = models.DateTimeField("updated", default=timezone.now, editable=False)
    updated_by = IdField(null=True, editable=False)

    objects = RecordQuerySet.as_manager()

    # Document paths that are kept in a column instead, by the column's attribute name.
    columns: ClassVar[Mapping[str, str]] = {}
    # Paths that only Quire writes: what a client sends for them is ignored.
    derived: ClassVar[tuple[str, ...]] = ()
    # Paths that CQL works out by an expression.
    computed: ClassVar[Mapping[str, Any]] = {}
    # CQL prefixes for related records, by the Django lookup: to-one relations, or a single to-many one.
    relations: ClassVar[Mapping[str, str]] = {}
    # Other CQL names for a path or, with a final dot on both sides, for the start of one.
    aliases: ClassVar[Mapping[str, str]] = {}
    # CQL names that search several paths at once. `list/@member` is that member of a list's elements.
    named_indexes: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    # Paths that are only for those who may edit the record.
    private: ClassVar[tuple[str, ...]] = ()
    # Whether it is a mere list of names, such as material types, which any search may join to.
    is_vocabulary: ClassVar[bool] = False

    # Every change leaves an audit event of this kind. It is the class's name in lower-case words, unless set.
    audit_kind: ClassVar[str | None] = None
    # The reason, if changes leave no events.
    unaudited: ClassVar[str] = ""
    # Columns that follow from other audited records, so that a change of these alone leaves no event.
    unaudited_columns: ClassVar[tuple[str, ...]] = ()
    # Paths of which an event says only that they changed.
    untold: ClassVar[tuple[str, ...]] = ()

    stored_row: Row | None = None
    _previous: Any = None

    class Meta:
        abstract = True

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        is_proxy = any(issubclass(base, Record) and not base._meta.abstract for base in cls.__bases__)
        if "audit_kind" not in vars(cls) and not is_proxy:
            cls.audit_kind = None if cls.unaudited else camel_case_to_spaces(cls.__name__).replace(" ", "-")

    def __str__(self) -> str:
        return str(getattr(self, "name", None) or self.document.get("name") or self.id)

    @classmethod
    def from_db(cls, db: Any, field_names: Any, values: Any, **options: Any) -> Self:
        if len(field_names) < len(cls._meta.concrete_fields):
            return super().from_db(db, field_names, values, **options)
        record = cls._of(dict(zip(field_names, values, strict=True)))
        record.remember(record.row())
        return record

    @classmethod
    def _of(cls, row: Json) -> Self:
        """Django's constructor looks at every relation and descriptor, which is a fifth of a large batch."""
        record = cls.__new__(cls)
        row["_state"] = ModelState()
        record.__dict__ = row
        return record

    def refresh_from_db(self, using: Any = None, fields: Any = None, from_queryset: Any = None) -> None:
        super().refresh_from_db(using, fields, from_queryset)
        if fields is None:
            self.remember(self.row())

    @classmethod
    def missing(cls, record_id: str) -> NotFound:
        return NotFound(
            "notFound", f"There is no {cls._meta.verbose_name} with the id {record_id}.", id=record_id
        )

    @classmethod
    def new(cls, **attributes: Any) -> Self:
        """A new, unsaved record. It is the constructor's quick twin, for batches."""
        columns, now = columns_of(cls), datetime.now(UTC)
        row = columns.constants | {"created_at": now, "updated_at": now}
        for name, make in columns.factories.items():
            if name not in row and name not in attributes:
                row[name] = make()
        record = cls._of(row)
        record._set(attributes)
        return record

    @classmethod
    def build(cls, data: Json, **attributes: Any) -> Self:
        """A new, unsaved record from a validated document."""
        record = cls.new(id=data.get("id") or new_id())
        record.assign(data)
        record._set(attributes)
        return record

    def _set(self, attributes: Json) -> None:
        for name, value in attributes.items():
            setattr(self, name, value)

    def assign(self, data: Json) -> None:
        """Replace the record's content with a validated document."""
        columns, values, document = columns_of(type(self)), self.__dict__, dict(data)
        if self.private:
            self._keep_withheld(document)
        for key in ("id", "_version", "metadata"):
            document.pop(key, None)
        for path in self.derived:
            jsonio.put(document, path, jsonio.dig(self.document, path))
        for path, attribute, is_instant in columns.mapped:
            value = jsonio.pop(document, path)
            if path in self.derived:
                continue
            if value is None:
                value = columns.default(attribute)
            elif is_instant:
                value = parse_instant(value)
            if value is not values[attribute]:
                setattr(self, attribute, value)
        self.document = document

    def _keep_withheld(self, document: Json) -> None:
        """A client that sends back an answer without private details does not mean to erase them."""
        withheld = jsonio.dig(document, WITHHELD)
        for path in self.private if isinstance(withheld, list) else ():
            if (
                path in withheld
                and not jsonio.dig(document, path)
                and (kept := jsonio.dig(self.document, path))
            ):
                parent = jsonio.dig(document, path.rpartition(".")[0]) if "." in path else document
                if isinstance(parent, dict):
                    jsonio.put(document, path, kept)

    def check_version(self, data: Json) -> None:
        """Refuse a document that was read before someone else's edit. One without `_version` passes."""
        if (sent := data.get("_version", self.version)) != self.version:
            message = (
                f"The {self._meta.verbose_name} {self} was changed after you read it: you sent _version "
                f"{sent} and it is now {self.version}. Read it again and repeat your edit."
            )
            raise Conflict("optimisticLockingError", message, id=self.id)

    def revise(self, data: Json) -> None:
        """Apply a client's edit. Only edits raise `_version`; changes that Quire derives do not."""
        self.check_version(data)
        self.assign(data)
        self.version += 1

    def revise_if_changed(self, data: Json, *, unversioned: Iterable[str] = ()) -> None:
        """Like `revise`, but an edit that changes nothing, or only `unversioned` paths, keeps `_version`."""
        self.check_version(data)
        before = self.content()
        self.assign(data)
        after = self.content()
        for path in unversioned:
            jsonio.put(before, path, None)
            jsonio.put(after, path, None)
        self.version += before != after

    def content(self) -> Json:
        """The document with the columns merged in."""
        merged: Json = {"id": self.id, **self.document}
        values = self.__dict__
        for parent, members in columns_of(type(self)).by_parent:
            given = {}
            for member, attribute, is_instant in members:
                value = values[attribute] if attribute in values else getattr(self, attribute)
                if value is not None:
                    given[member] = format_instant(value) if is_instant else value
            if not parent:
                merged |= given
            elif given:
                jsonio.put(merged, parent, (jsonio.dig(merged, parent) or {}) | given)
        return merged

    def as_json(self) -> Json:
        merged = self.content()
        merged["_version"] = self.version
        merged["metadata"] = stamps = {
            "createdDate": format_instant(self.created_at),
            "createdByUserId": self.created_by,
            "updatedDate": format_instant(self.updated_at),
            "updatedByUserId": self.updated_by,
        }
        if self.created_by is None:
            del stamps["createdByUserId"]
        if self.updated_by is None:
            del stamps["updatedByUserId"]
        return merged

    def audit_snapshot(self) -> Json:
        return self.as_json()

    def row(self) -> Row:
        return columns_of(type(self)).row(self.__dict__)

    def remember(self, row: Row) -> None:
        """Note how the record is stored. To be noticed, an array column must be replaced, not changed."""
        self._state.adding, self._state.db = False, DEFAULT_DB_ALIAS
        self.stored_row, self._previous = row, None

    @property
    def is_new(self) -> bool:
        return self._state.adding

    @property
    def previous(self) -> Self | None:
        """A read-only copy of the record as it is stored, or None if it is new."""
        if self._previous is None and self.stored_row is not None:
            self._previous = self._of(columns_of(type(self)).attributes(self.stored_row))
        return self._previous  # type: ignore[no-any-return]

    def touch(self) -> None:
        """Have the record saved, and audited, even if nothing in it has changed."""
        self.updated_at = timezone.now()

    def column_has_changed(self, attribute: str) -> bool:
        """True of a new record too. It spares making `previous`."""
        stored = self.stored_row
        return (
            stored is None
            or stored[columns_of(type(self)).names.index(attribute)] != self.__dict__[attribute]
        )

    def keeps(self, *members: str) -> bool:
        """Whether these members of the document are just as they are stored."""
        if (before := self.previous) is None:
            return False
        return [*map(self.document.get, members)] == [*map(before.document.get, members)]

    def has_changed(self) -> bool:
        stored = self.stored_row
        if stored is None or columns_of(type(self)).plain_values(self.__dict__) != stored[:-1]:
            return True
        # The same document may be written with its members in another order.
        return self.row() != stored and self.document != cast("Self", self.previous).document


def group_by(records: Iterable[T], attribute: str) -> dict[Any, list[T]]:
    groups: dict[Any, list[T]] = {}
    for record in records:
        groups.setdefault(getattr(record, attribute), []).append(record)
    return groups
