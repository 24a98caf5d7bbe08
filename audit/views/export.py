from django.http import HttpResponseBase

from audit.forms.trail import TrailFilterForm
from audit.queries.export import EXPORT, trail_table
from config.web.downloads import export_list
from config.web.guards import needs
from config.web.requests import Request


@needs(EXPORT)
def trail(request: Request) -> HttpResponseBase:
    form = TrailFilterForm(request.GET, access=request.access)
    table = trail_table(request.access, **form.filters)
    return export_list(request, table, form, code=EXPORT, list_name="audit")
