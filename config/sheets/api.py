from config.sheets import funds, locations, vendors
from core.files.routes import upload_routes

ROUTES = [
    *upload_routes("organizations/imports", vendors.UPLOADS, {}, lambda call: {}),
    *upload_routes("finance/fund-imports", funds.UPLOADS, {}, lambda call: {}),
    *upload_routes("location-imports", locations.UPLOADS, {}, lambda call: {}),
]
