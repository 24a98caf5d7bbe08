from django.urls import path

from accounts.views import keys
from config.web.lazy_urls import LazyInclude

urlpatterns = [
    LazyInclude("api/", "config.api.urls", namespace="api"),
    path("users/<int:account_id>/keys/new/", keys.issue, name="key_new"),
    path("keys/<int:key_id>/revoke/", keys.revoke, name="key_revoke"),
]
