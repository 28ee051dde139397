from core.files.routes import day_first, upload_routes
from orders.invoice_import.services import UPLOADS

ROUTES = upload_routes(
    "invoice/imports",
    UPLOADS,
    {"vendor": str, "dayFirst": bool},
    lambda call: {"vendor": call.parameter("vendor"), **day_first(call)},
)
