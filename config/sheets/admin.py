from config.sheets import funds, locations, vendors
from core.files.admin import UploadPage, offer

for noun, icon, uploads, further in (
    ("vendors", "storefront", vendors.UPLOADS, "Email, Phone, Address and Account number"),
    ("funds", "savings", funds.UPLOADS, "Allocation, Ledger, Fiscal year and Account"),
    ("locations", "shelves", locations.UPLOADS, "Library, Campus and Service point"),
):
    offer(
        UploadPage(
            slug=noun,
            title=f"Import {noun}",
            icon=icon,
            formats=f"A sheet with the columns Code and Name, and perhaps {further}",
            uploads=uploads,
            inputs=[],
            options=lambda answers: {},
            group="Set-up",
        )
    )
