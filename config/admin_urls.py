from django.contrib import admin

from config.web.admin import site

admin.autodiscover()

urlpatterns = site.get_urls()
