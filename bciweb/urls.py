from django.urls import include, path

handler500 = "frontend.shared.faults.server_error"

urlpatterns = [
    path("", include("frontend.urls")),
    path("", include("frontend.runs.urls")),
    path("", include("frontend.imports.urls")),
    path("", include("frontend.manual.urls")),
    path("", include("frontend.review.urls")),
    path("", include("frontend.playback.urls")),
    path("", include("frontend.exports.urls")),
    path("", include("frontend.participants.urls")),
    path("", include("frontend.monitor.urls")),
    path("", include("frontend.api.urls")),
]
