from django.urls import path

from personnel.views import importing

urlpatterns = [
    path("people/import/", importing.upload_file, name="import"),
    path("people/import/template/", importing.blank_template, name="import_template"),
    path("people/import/<uuid:upload_id>/", importing.result, name="import_result"),
    path("people/import/<uuid:upload_id>/columns/", importing.columns, name="import_columns"),
    path("people/import/<uuid:upload_id>/preview/", importing.preview, name="import_preview"),
    path("people/import/<uuid:upload_id>/mend/", importing.rows_to_mend, name="import_mend"),
    path("people/import/<uuid:upload_id>/cancel/", importing.cancel, name="import_cancel"),
]
