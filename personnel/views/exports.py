from django.http import HttpResponseBase

from config.web.downloads import export_list
from config.web.guards import needs
from config.web.requests import Request
from personnel.forms.employment import AbsenceFilterForm
from personnel.forms.people import StaffFilterForm
from personnel.queries.exports import EXPORT, absences_table, staff_table


@needs(EXPORT)
def people(request: Request) -> HttpResponseBase:
    form = StaffFilterForm(request.GET, access=request.access)
    table = staff_table(request.access, **form.filters)
    return export_list(request, table, form, code=EXPORT, list_name="people")


@needs(EXPORT)
def absences(request: Request) -> HttpResponseBase:
    form = AbsenceFilterForm(request.GET, access=request.access)
    table = absences_table(request.access, **form.filters)
    return export_list(request, table, form, code=EXPORT, list_name="absences")
