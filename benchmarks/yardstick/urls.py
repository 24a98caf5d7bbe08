from django.contrib import admin
from django.urls import path

from benchmarks.yardstick.models import Employee

columns = ["code", "first_name", "last_name", "department", "email", "status", "hired_on"]
admin.site.register(Employee, list_display=columns)

urlpatterns = [path("admin/", admin.site.urls)]
