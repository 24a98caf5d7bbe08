from django.urls import path

from accounts.views import person_access, signin

urlpatterns = [
    path("login/", signin.sign_in, name="login"),
    path("logout/", signin.sign_out, name="logout"),
    path("me/password/", signin.change_password, name="password"),
    path("people/<int:person_id>/role/", person_access.assign_role, name="person_role"),
    path("people/<int:person_id>/reset/", person_access.reset_password, name="person_reset"),
    path("people/<int:person_id>/unlock/", person_access.unlock, name="person_unlock"),
    path(
        "people/<int:person_id>/enable/",
        person_access.toggle_access,
        {"is_enabled": True},
        name="person_enable",
    ),
    path(
        "people/<int:person_id>/disable/",
        person_access.toggle_access,
        {"is_enabled": False},
        name="person_disable",
    ),
]
