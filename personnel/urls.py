from django.urls import include, path

from personnel.views import (
    absences,
    catalogues,
    dashboard,
    person,
    records,
    setup,
    staff,
    terminations,
)

person_patterns = [
    path("", person.overview, name="person"),
    path("personal/", person.personal, name="person_personal"),
    path("work/", person.work, name="person_work"),
    path("hierarchy/", person.hierarchy, name="person_hierarchy"),
    path("absences/", person.absences, name="person_absences"),
    path("edit/", records.edit, name="person_edit"),
    path("absences/new/", absences.record, name="absence_new"),
    path("return/", absences.early_return, name="person_return"),
    path("terminate/", terminations.terminate, name="person_terminate"),
    path("terminate/cancel/", terminations.cancel, name="person_keep"),
    path("terminate/void/", terminations.void, name="person_void"),
    path("rehire/", terminations.rehire, name="person_rehire"),
]

urlpatterns = [
    path("", dashboard.home, name="dashboard"),
    path("setup/", setup.set_up, name="setup"),
    path("people/", staff.people, name="people"),
    path("people/new/", records.hire, name="person_new"),
    path("people/pick/", staff.person_picker, name="person_picker"),
    path("people/<int:person_id>/", include(person_patterns)),
    path("absences/", absences.absence_list, name="absences"),
    path("absences/<int:absence_id>/", absences.amend, name="absence_edit"),
    path("absences/<int:absence_id>/cancel/", absences.cancel, name="absence_cancel"),
    path("positions/pick/", staff.position_picker, name="position_picker"),
    *catalogues.areas.urls("areas"),
    *catalogues.positions.urls("positions"),
    *catalogues.absence_types.urls("absence-types"),
]
