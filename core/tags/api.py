from core.api import Resource
from core.documents import Name, RecordDocument
from core.tags.models import Tag


class TagDocument(RecordDocument):
    label: Name
    description: str | None = None


TAGS = Resource(path="tags", model=Tag, document=TagDocument, collection_key="tags", permission_stem="tags")

ROUTES = [TAGS]
