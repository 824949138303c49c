from django.urls import path

from frontend.review import playback

urlpatterns = [
    path("runs/<int:pk>/playback/", playback.play, name="playback"),
    path("runs/<int:pk>/playback/<int:number>/", playback.part, name="playback_part"),
    path("runs/<int:pk>/playback/traces/", playback.traces, name="playback_traces"),
    path("runs/<int:pk>/trials/", playback.trials, name="run_trials"),
]
