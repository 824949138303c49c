from django.urls import path

from frontend.participants import participants, plans

urlpatterns = [
    path("studies/<int:pk>/plan/", plans.grid, name="plan"),
    path("studies/<int:pk>/plan/edit/", plans.edit, name="plan_edit"),
    path("studies/<int:pk>/plan/versions/", plans.versions, name="plan_versions"),
    path("studies/<int:pk>/plan/adopt/", plans.adopt, name="plan_adopt"),
    path("subjects/<int:pk>/start/", plans.start, name="step_start"),
    path("subjects/<int:pk>/details/", participants.edit, name="participant_edit"),
    path("subjects/<int:pk>/exclude/", participants.exclude, name="subject_exclude"),
    path("subjects/<int:pk>/withdraw/", participants.withdraw, name="subject_withdraw"),
    path("withdrawals/<int:pk>/", participants.receipt, name="withdrawal"),
]
