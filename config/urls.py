from django.contrib import admin
from django.urls import include, path
from django.views.i18n import set_language

from config.web import errors
from config.web.admin import site
from config.web.guards import public

admin.autodiscover()

urlpatterns = [
    path("", include("personnel.urls")),
    path("", include("accounts.urls")),
    path("", include("audit.urls")),
    path("language/", public(set_language), name="language"),
    path("admin/", site.urls),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error

# TEMPORARY
import pkgutil  # noqa

import config.wip  # noqa

for _module in pkgutil.iter_modules(config.wip.__path__):
    urlpatterns.insert(0, path("", include(f"config.wip.{_module.name}")))
