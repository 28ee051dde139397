from typing import Any

from core.documents import Document, Echoed, Id, Name, OpenDocument, RecordDocument, Tags


class ElectronicAccess(Document):
    uri: str
    link_text: str | None = None
    materials_specification: str | None = None
    public_note: str | None = None
    relationship_id: str | None = None


class Note(Document):
    note: str | None = None
    staff_only: bool = False


class InventoryDocument(RecordDocument):
    """What instances, holdings and items have in common."""

    hrid: Name | None = None
    administrative_notes: list[str] = []
    electronic_access: list[ElectronicAccess] = []
    statistical_code_ids: list[Id] = []
    discovery_suppress: bool | None = None
    tags: Tags | None = None


class AlternativeTitle(OpenDocument):
    alternative_title_type_id: Id | None = None
    alternative_title: str | None = None
    authority_id: Id | None = None


class Heading(Document):
    value: str
    authority_id: Id | None = None


class Subject(Heading):
    source_id: Id | None = None
    type_id: Id | None = None


class Identifier(Document):
    value: str
    identifier_type_id: Id


class Contributor(Document):
    name: str
    contributor_name_type_id: Id
    contributor_type_id: Id | None = None
    contributor_type_text: str | None = None
    authority_id: Id | None = None
    primary: bool | None = None


class Classification(Document):
    classification_number: str
    classification_type_id: Id


class Publication(OpenDocument):
    publisher: str | None = None
    place: str | None = None
    date_of_publication: str | None = None
    role: str | None = None


class Dates(Document):
    date_type_id: Id | None = None
    date1: str | None = None
    date2: str | None = None


class InstanceNote(Note):
    instance_note_type_id: Id | None = None


class InstanceDocument(InventoryDocument):
    source: str
    title: str
    instance_type_id: Id
    match_key: str | None = None
    source_uri: str | None = None
    index_title: str | None = None
    alternative_titles: list[AlternativeTitle] = []
    editions: list[str] = []
    series: list[Heading] = []
    identifiers: list[Identifier] = []
    contributors: list[Contributor] = []
    subjects: list[Subject] = []
    classifications: list[Classification] = []
    publication: list[Publication] = []
    publication_frequency: list[str] = []
    publication_range: list[str] = []
    dates: Dates | None = None
    instance_format_ids: list[Id] = []
    physical_descriptions: list[str] = []
    languages: list[str] = []
    notes: list[InstanceNote] = []
    nature_of_content_term_ids: list[Id] = []
    mode_of_issuance_id: Id | None = None
    cataloged_date: str | None = None
    previously_held: bool = False
    staff_suppress: bool | None = None
    discovery_suppress: bool = False
    deleted: bool = False
    status_id: Id | None = None
    status_updated_date: Echoed = None
    source_record_format: Echoed = None
    is_bound_with: Echoed = None
    # Links to other instances are kept as they are sent; the other end is not updated.
    parent_instances: list[dict[str, Any]] | None = None
    child_instances: list[dict[str, Any]] | None = None
    preceding_titles: list[dict[str, Any]] | None = None
    succeeding_titles: list[dict[str, Any]] | None = None
