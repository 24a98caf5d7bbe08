from django.urls import path

from accounts.views import past_access, reviews
from audit.views import verification

urlpatterns = [
    path("audit/verify/", verification.verify, name="audit_verify"),
    path("past-access/", past_access.past_access, name="past_access"),
    path("past-access/export/", past_access.export, name="past_access_export"),
    path("past-access/accounts/", past_access.account_suggestions, name="account_suggestions"),
    path("past-access/codes/", past_access.code_suggestions, name="code_suggestions"),
    path("past-access/late/", past_access.late_sign_ins, name="late_sign_ins"),
    path("past-access/late/export/", past_access.export_late_sign_ins, name="late_sign_ins_export"),
    path("reviews/", reviews.reviews, name="reviews"),
    path("reviews/new/", reviews.new, name="review_new"),
    path("reviews/<int:review_id>/", reviews.review, name="review"),
    path("reviews/<int:review_id>/keep/", reviews.keep, name="review_keep"),
    path("reviews/<int:review_id>/revoke/", reviews.revoke, name="review_revoke"),
    path("reviews/<int:review_id>/close/", reviews.close, name="review_close"),
    path("reviews/<int:review_id>/export/", reviews.export, name="review_export"),
]
