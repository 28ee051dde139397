from core.files.routes import upload_routes
from receiving.batch.services import UPLOADS

ROUTES = upload_routes(
    "orders/receiving-batches",
    UPLOADS,
    {"unreceive": bool},
    lambda call: {"unreceive": call.flag("unreceive")},
)
