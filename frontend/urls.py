from django.urls import path

from frontend.accounts import administration, audit_log, own_account, views
from frontend.comparisons import views as comparisons
from frontend.jobs import views as jobs
from frontend.recordings import sessions
from frontend.recordings import views as recordings
from frontend.storage import views as file_checks
from frontend.studies import members, protocols
from frontend.studies import views as studies
from frontend.training import views as models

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
    path("", studies.home, name="home"),
    path("studies/new/", studies.study_new, name="study_new"),
    path("studies/<int:pk>/", studies.study, name="study"),
    path("studies/<int:pk>/edit/", studies.study_edit, name="study_edit"),
    path("studies/<int:pk>/delete/", studies.study_delete, name="study_delete"),
    path("studies/<int:pk>/members/", members.members, name="members"),
    path("studies/<int:pk>/leave/", members.leave, name="study_leave"),
    path("studies/<int:pk>/log/", audit_log.study_log, name="audit_log"),
    path("members/<int:pk>/role/", members.member_role, name="member_role"),
    path("members/<int:pk>/remove/", members.member_remove, name="member_remove"),
    path("invitations/<int:pk>/withdraw/", members.invitation_withdraw, name="invitation_withdraw"),
    path("subjects/<int:pk>/", studies.subject, name="subject"),
    path("subjects/<int:pk>/edit/", studies.subject_edit, name="subject_edit"),
    path("subjects/<int:pk>/delete/", studies.subject_delete, name="subject_delete"),
    path("sessions/<int:pk>/", sessions.session, name="session"),
    path("sessions/<int:pk>/edit/", sessions.session_edit, name="session_edit"),
    path("sessions/<int:pk>/delete/", sessions.session_delete, name="session_delete"),
    path("sessions/<int:pk>/simulate/", sessions.simulate, name="simulate"),
    path("sessions/<int:pk>/uploads/", sessions.upload_start, name="upload_start"),
    path("uploads/<int:pk>/<int:number>/", sessions.upload_piece, name="upload_piece"),
    path("uploads/<int:pk>/finish/", sessions.upload_finish, name="upload_finish"),
    path("studies/<int:pk>/recordings/", recordings.recordings, name="recordings"),
    path("studies/<int:pk>/files/", file_checks.stored_files, name="stored_files"),
    path("recordings/<int:pk>/", recordings.recording, name="recording"),
    path("recordings/<int:pk>/traces/", recordings.recording_traces, name="recording_traces"),
    path(
        "recordings/<int:pk>/files/<int:number>/", recordings.recording_file, name="recording_file"
    ),
    path("recordings/<int:pk>/edit/", recordings.recording_edit, name="recording_edit"),
    path("recordings/<int:pk>/delete/", recordings.recording_delete, name="recording_delete"),
    path("studies/<int:pk>/jobs/", jobs.jobs, name="jobs"),
    path("jobs/<int:pk>/", jobs.job, name="job"),
    path("jobs/<int:pk>/cancel/", jobs.job_cancel, name="job_cancel"),
    path("jobs/<int:pk>/retry/", jobs.job_retry, name="job_retry"),
    path("jobs/<int:pk>/edit/", jobs.job_edit, name="job_edit"),
    path("jobs/<int:pk>/delete/", jobs.job_delete, name="job_delete"),
    path("studies/<int:pk>/train/", models.train, name="train"),
    path("studies/<int:pk>/models/", models.models, name="models"),
    path("models/<int:pk>/", models.model, name="model"),
    path("models/<int:pk>/file/", models.model_file, name="model_file"),
    path("models/<int:pk>/confidence/", models.model_confidence, name="model_confidence"),
    path("models/<int:pk>/edit/", models.model_edit, name="model_edit"),
    path("models/<int:pk>/delete/", models.model_delete, name="model_delete"),
    path("studies/<int:pk>/compare/", comparisons.compare, name="compare"),
    path("studies/<int:pk>/comparisons/", comparisons.comparisons, name="comparisons"),
    path("comparisons/<int:pk>/", comparisons.comparison, name="comparison"),
    path("comparisons/<int:pk>/scores.csv", comparisons.scores_csv, name="comparison_scores"),
    path("comparisons/<int:pk>/tests.csv", comparisons.tests_csv, name="comparison_tests"),
    path("comparisons/<int:pk>/cancel/", comparisons.cancel, name="comparison_cancel"),
    path("comparisons/<int:pk>/retry/", comparisons.retry, name="comparison_retry"),
    path("comparisons/<int:pk>/edit/", comparisons.comparison_edit, name="comparison_edit"),
    path("comparisons/<int:pk>/delete/", comparisons.comparison_delete, name="comparison_delete"),
    path("cells/<int:pk>/", comparisons.cell, name="cell"),
    path("studies/<int:pk>/protocols/", protocols.protocols, name="protocols"),
    path("protocols/<int:pk>/", protocols.protocol, name="protocol"),
    path("protocols/<int:pk>/delete/", protocols.protocol_delete, name="protocol_delete"),
]
