from core.files.routes import upload_routes
from orders.invoice_import.services import UPLOADS

ROUTES = upload_routes(
    "invoice/imports", UPLOADS, {"vendor": str}, lambda call: {"vendor": call.parameter("vendor")}
)
