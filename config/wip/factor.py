from django.urls import path

from accounts.views import factors, signin

urlpatterns = [
    path("login/code/", signin.ask_for_code, name="login_code"),
    path("me/second-factor/", factors.enrol, name="factor_enrol"),
    path("me/recovery-codes/", factors.renew_recovery_codes, name="recovery_codes"),
    path("users/<int:account_id>/second-factor/remove/", factors.remove, name="factor_remove"),
]
