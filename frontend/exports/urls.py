from typing import Any

from django.urls import path

from frontend.exports import tables, views
from frontend.exports.views import table_of
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.studies.models import Study
from sessions.training.models import TrainedModel

_TABLES: list[tuple[str, Any, str, Any]] = [
    ("recordings", Recording, "events", tables.events),
    ("models", TrainedModel, "scores", tables.scores),
    ("models", TrainedModel, "folds", tables.folds),
    ("models", TrainedModel, "confusion", tables.confusion),
    ("runs", Run, "attempts", tables.attempts),
    ("studies", Study, "models", tables.study_scores),
    ("studies", Study, "results", tables.online_results),
]

urlpatterns = [
    path("studies/<int:pk>/export/", views.study_exports, name="study_exports"),
    path("recordings/<int:pk>/export/", views.recording_exports, name="recording_exports"),
    path("jobs/<int:pk>/file/", views.exported_file, name="exported_file"),
    path("models/<int:pk>/report.html", views.model_report, name="model_report"),
    path("comparisons/<int:pk>/report.html", views.comparison_report, name="comparison_report"),
    path("runs/<int:pk>/report.html", views.run_report, name="run_report"),
    *(
        path(f"{place}/<int:pk>/{name}.csv", table_of(model, name, rows_of), name=f"{name}_csv")
        for place, model, name, rows_of in _TABLES
    ),
    path("studies/<int:pk>/models/upload/", views.model_upload, name="model_upload"),
]
