"""Routes of departments, and of loading users in bulk."""

from typing import Annotated, Any

from pydantic import Field

from config.clients.models import Department
from config.clients.user_import import import_users
from core.accounts.models import User
from core.actors import define_permission_set
from core.api import Call, Resource, endpoint
from core.documents import Document, Echoed, Integer, Name, RecordDocument
from core.errors import BadRequest
from core.jsonio import Json

MAX_USERS = 10_000

define_permission_set("user-import.add", ["user-import.post"])


class DepartmentDocument(RecordDocument):
    name: Name
    code: Name
    source: str | None = None
    usage_number: Echoed = None


def _refuse_if_in_use(department: Department) -> None:
    if User.objects.filter(document__departments__contains=[department.id]).exists():
        raise BadRequest("recordInUse", f"{department} cannot be deleted while a user belongs to it.")


DEPARTMENTS = Resource(
    path="departments",
    model=Department,
    document=DepartmentDocument,
    collection_key="departments",
    permission_stem="departments",
    before_delete=_refuse_if_in_use,
)


class IncludedDepartment(RecordDocument):
    name: Name
    code: Name | None = None


class IncludedRecords(Document):
    departments: Annotated[list[IncludedDepartment], Field(max_length=MAX_USERS)] = []
    custom_fields: Annotated[list[Any], Field(max_length=0, description="Users have no defined fields")] = []


class UserImport(Document):
    # Each is checked by itself, so that one bad user does not keep the others out.
    users: Annotated[list[dict[str, Any]], Field(max_length=MAX_USERS)]
    total_records: Integer | None = None
    deactivate_missing_users: bool = False
    update_only_present_fields: bool = False
    source_type: str | None = None
    included: IncludedRecords | None = None


class FailedUser(Document):
    username: str
    external_system_id: str
    error_message: str


class UserImportReport(Document):
    message: str
    created_records: int
    updated_records: int
    failed_records: int
    failed_users: list[FailedUser]
    total_records: int


@endpoint("POST", "user-import", "user-import.post", body=UserImport, answer=UserImportReport)
def load_users(call: Call) -> Json:
    """Create or update users by their externalSystemId. Groups, address types and departments go by name."""
    return import_users(call.body, actor=call.actor)


ROUTES: list[Any] = [DEPARTMENTS, load_users]
