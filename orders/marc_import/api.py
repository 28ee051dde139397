from core.api import Call, Resource
from core.files.routes import form_file, upload_routes
from core.jsonio import Json
from orders.marc_import.models import ImportProfile
from orders.marc_import.profiles import ProfileDocument, named_profile, read_profile
from orders.marc_import.services import UPLOADS

PROFILES = Resource(
    path="orders/import-profiles",
    model=ImportProfile,
    document=ProfileDocument,
    collection_key="importProfiles",
    permission_stem="orders.import-profiles",
)


def _profile(call: Call) -> Json:
    """The profile as it is now goes with the upload, so a preview and its confirmation use the same one."""
    warnings: list[str] = []
    file = form_file(call, "profile")
    profile = read_profile(file, file.name, warnings) if file else named_profile(call.parameter("profile"))
    return {"profile": profile, "warnings": warnings, "vendor": call.parameter("vendor")}


ROUTES = [PROFILES, *upload_routes("orders/imports", UPLOADS, {"profile": str, "vendor": str}, _profile)]
