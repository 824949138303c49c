from django.urls import include, path

urlpatterns = [
    path("", include("frontend.accounts.urls")),
    path("", include("frontend.studies.urls")),
    path("", include("frontend.storage.urls")),
    path("", include("frontend.jobs.urls")),
    path("", include("frontend.recordings.urls")),
    path("", include("frontend.uploads.urls")),
    path("", include("frontend.imports.urls")),
    path("", include("frontend.training.urls")),
    path("", include("frontend.comparisons.urls")),
    path("", include("frontend.runs.urls")),
    path("", include("frontend.review.urls")),
    path("", include("frontend.exports.urls")),
    path("", include("frontend.participants.urls")),
    path("", include("frontend.monitor.urls")),
    path("", include("frontend.manual.urls")),
    path("", include("frontend.api.urls")),
]
