from django import forms

from core.files.admin import UploadPage, offer
from core.staff import Input
from receiving.batch.services import UPLOADS

offer(
    UploadPage(
        slug="deliveries",
        title="Receive from a list",
        icon="checklist",
        formats="A packing list as CSV, TSV, xlsx, xls or ods",
        uploads=UPLOADS,
        inputs=[Input("unreceive", "Unreceive these instead", field=forms.BooleanField)],
        options=lambda answers: {"unreceive": answers.get("unreceive", False)},
    )
)
