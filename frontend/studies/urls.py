from django.urls import path

from frontend.studies import choices, members, protocols, views

urlpatterns = [
    path("", views.home, name="home"),
    path("studies/new/", views.study_new, name="study_new"),
    path("studies/<int:pk>/", views.study, name="study"),
    path("studies/<int:pk>/edit/", views.study_edit, name="study_edit"),
    path("studies/<int:pk>/delete/", views.study_delete, name="study_delete"),
    path("studies/<int:pk>/members/", members.members, name="members"),
    path("studies/<int:pk>/leave/", members.leave, name="study_leave"),
    path("members/<int:pk>/role/", members.member_role, name="member_role"),
    path("members/<int:pk>/remove/", members.member_remove, name="member_remove"),
    path("invitations/<int:pk>/withdraw/", members.invitation_withdraw, name="invitation_withdraw"),
    path("subjects/<int:pk>/", views.subject, name="subject"),
    path("subjects/<int:pk>/edit/", views.subject_edit, name="subject_edit"),
    path("subjects/<int:pk>/delete/", views.subject_delete, name="subject_delete"),
    path("studies/<int:pk>/protocols/", protocols.protocols, name="protocols"),
    path("protocols/<int:pk>/", protocols.protocol, name="protocol"),
    path("protocols/<int:pk>/delete/", protocols.protocol_delete, name="protocol_delete"),
    path("studies/<int:pk>/choices/<str:kind>/", choices.choices, name="choices"),
]
