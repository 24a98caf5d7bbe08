from django.urls import path

from audit.views import export as audit_export
from personnel.views import exports, slips

urlpatterns = [
    path("people/export/", exports.people, name="people_export"),
    path("people/passwords/", slips.issue, name="selection_passwords"),
    path("absences/export/", exports.absences, name="absences_export"),
    path("audit/export/", audit_export.trail, name="audit_export"),
]
