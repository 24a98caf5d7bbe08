from django.urls import path

from audit.views import export as audit_export
from personnel.views import exports, slips
from personnel.views.reports import accounts, payroll, staff

urlpatterns = [
    path("people/export/", exports.people, name="people_export"),
    path("people/passwords/", slips.issue, name="selection_passwords"),
    path("absences/export/", exports.absences, name="absences_export"),
    path("audit/export/", audit_export.trail, name="audit_export"),
    path("reports/", staff.headcount, name="reports"),
    path("reports/turnover/", staff.turnover, name="report_turnover"),
    path("reports/absenteeism/", staff.absenteeism, name="report_absenteeism"),
    path("reports/payroll/", payroll.pay_period, name="report_payroll"),
    path("reports/accounts/", accounts.by_role, name="report_accounts"),
]
