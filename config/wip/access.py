from django.urls import include, path

from accounts.views import gates, grants, me, permissions, person_access, roles, users

user_patterns = [
    path("", users.detail, name="user"),
    path("edit/", users.edit, name="user_edit"),
    path("history/", users.history, name="user_history"),
    path("enable/", gates.enable, name="user_enable"),
    path("disable/", gates.disable, name="user_disable"),
    path("close/", gates.close, name="user_close"),
    path("reset/", gates.reset_password, name="user_reset"),
    path("unlock/", gates.unlock, name="user_unlock"),
    path("logins/end/", gates.end_logins, name="user_logins_end"),
    path("roles/new/", grants.add_role, name="user_role"),
    path("grant/", grants.set_special, {"is_denial": False}, name="user_grant"),
    path("deny/", grants.set_special, {"is_denial": True}, name="user_deny"),
]

role_patterns = [
    path("", roles.detail, name="role"),
    path("edit/", roles.edit, name="role_edit"),
    path("clone/", roles.clone, name="role_clone"),
    path("permissions/<str:module>/", roles.edit_codes, name="role_codes"),
    path("retire/", roles.set_retired, {"is_retired": True}, name="role_retire"),
    path("restore/", roles.set_retired, {"is_retired": False}, name="role_restore"),
]

urlpatterns = [
    path("me/", me.profile, name="me"),
    path("me/role/", me.pick_role, name="active_role"),
    path("me/logins/<int:login_id>/end/", me.end_login, name="login_end"),
    path("me/loans/new/", me.lend, name="loan_new"),
    path("me/loans/<int:grant_id>/end/", me.end_loan, name="loan_end"),
    path("people/<int:person_id>/access/", person_access.access_tab, name="person_access"),
    path("people/<int:person_id>/sync/", person_access.sync, name="person_sync"),
    path("users/", users.account_list, name="users"),
    path("users/new/", users.create, name="user_new"),
    path("users/new/technical/", users.create_technical, name="user_new_technical"),
    path("users/<int:account_id>/", include(user_patterns)),
    path("users/roles/<int:grant_id>/principal/", grants.make_principal, name="grant_principal"),
    path("users/roles/<int:grant_id>/end/", grants.end_role, name="grant_end"),
    path("users/specials/<int:grant_id>/end/", grants.end_special, name="special_end"),
    path("roles/", roles.role_list, name="roles"),
    path("roles/new/", roles.create, name="role_new"),
    path("roles/matrix/", permissions.matrix, name="role_matrix"),
    path("roles/permissions/", permissions.catalogue, name="permissions"),
    path("roles/permissions/new/", permissions.create, name="permission_new"),
    path("roles/permissions/<int:permission_id>/", permissions.detail, name="permission"),
    path("roles/<int:role_id>/", include(role_patterns)),
]
