from django.urls import include, path

from accounts.views import keys

urlpatterns = [
    path("api/", include("config.api.urls")),
    path("users/<int:account_id>/keys/new/", keys.issue, name="key_new"),
    path("keys/<int:key_id>/revoke/", keys.revoke, name="key_revoke"),
]
