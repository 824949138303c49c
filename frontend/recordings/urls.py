from django.urls import path

from frontend.recordings import sessions, views

urlpatterns = [
    path("sessions/<int:pk>/", sessions.session, name="session"),
    path("sessions/<int:pk>/edit/", sessions.session_edit, name="session_edit"),
    path("sessions/<int:pk>/delete/", sessions.session_delete, name="session_delete"),
    path("sessions/<int:pk>/simulate/", sessions.simulate, name="simulate"),
    path("studies/<int:pk>/recordings/", views.recordings, name="recordings"),
    path("recordings/<int:pk>/", views.recording, name="recording"),
    path("recordings/<int:pk>/traces/", views.recording_traces, name="recording_traces"),
    path("recordings/<int:pk>/files/<int:number>/", views.recording_file, name="recording_file"),
    path("recordings/<int:pk>/edit/", views.recording_edit, name="recording_edit"),
    path("recordings/<int:pk>/delete/", views.recording_delete, name="recording_delete"),
]
