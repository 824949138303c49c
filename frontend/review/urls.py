from django.urls import path

from frontend.review import playback, views

ALONE, POOLED = {"pooled": False}, {"pooled": True}

urlpatterns = [
    path("recordings/<int:pk>/review/", views.review, name="review"),
    path("recordings/<int:pk>/review/marks/", views.marks, name="review_marks"),
    path("recordings/<int:pk>/figures/", views.recording_figures, ALONE, name="figures"),
    path(
        "recordings/<int:pk>/figures/<int:number>/",
        views.figures_channel,
        ALONE,
        name="figures_channel",
    ),
    path(
        "recordings/<int:pk>/figures/session/",
        views.recording_figures,
        POOLED,
        name="session_figures",
    ),
    path(
        "recordings/<int:pk>/figures/session/<int:number>/",
        views.figures_channel,
        POOLED,
        name="session_figures_channel",
    ),
    path("runs/<int:pk>/playback/", playback.play, name="playback"),
    path("runs/<int:pk>/playback/<int:number>/", playback.part, name="playback_part"),
    path("runs/<int:pk>/playback/traces/", playback.traces, name="playback_traces"),
    path("runs/<int:pk>/trials/", playback.trials, name="run_trials"),
]
