from django.urls import path

from audit.views import trail

urlpatterns = [
    path("audit/", trail.trail, name="audit"),
    path("people/<int:person_id>/history/", trail.timeline, name="person_history"),
]
