from django.urls import path

from frontend.accounts import administration, audit_log, own_account, views

urlpatterns = [
    path("sign-in/", views.SignIn.as_view(), name="sign_in"),
    path("sign-out/", views.sign_out, name="sign_out"),
    path("welcome/<str:token>/", views.welcome, name="welcome"),
    path("forgotten/", views.forgotten, name="forgotten"),
    path("reset/<str:token>/", views.reset, name="reset"),
    path("account/", own_account.account, name="account"),
    path("password/", own_account.password, name="password"),
    path("email/", own_account.email, name="email"),
    path("tokens/<int:pk>/revoke/", own_account.token_revoke, name="token_revoke"),
    path("accounts/", administration.everyone, name="accounts"),
    path("accounts/log/", administration.log, name="accounts_log"),
    path("accounts/<int:pk>/reset/", administration.reset_link, name="account_reset"),
    path("accounts/<int:pk>/enable/", administration.set_enabled, name="account_enable"),
    path("studies/<int:pk>/log/", audit_log.study_log, name="audit_log"),
]
