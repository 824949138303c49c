from typing import Any

from django.urls import path

from frontend.uploads import views
from sessions.exports.model_uploads import ModelUpload
from sessions.imports.batches.arriving import StudyUpload
from sessions.imports.uploads import RecordingUpload


def _steps(stem: str, purpose: type[Any], start: str, upload: str, piece: str) -> list[Any]:
    given: dict[str, Any] = {"purpose": purpose}
    return [
        path(start, views.start, given | {"stem": stem}, name=f"{stem}_start"),
        path(f"{upload}{piece}/", views.piece, given, name=f"{stem}_piece"),
        path(f"{upload}finish/", views.finish, given, name=f"{stem}_finish"),
    ]


_NUMBER, _MODELS = "<int:number>", "studies/<int:pk>/models/upload/"

urlpatterns = [
    *_steps("upload", RecordingUpload, "sessions/<int:pk>/uploads/", "uploads/<int:pk>/", _NUMBER),
    *_steps("batch", StudyUpload, "studies/<int:pk>/batches/", "batches/<int:pk>/", _NUMBER),
    *_steps("model_upload", ModelUpload, f"{_MODELS}start/", f"{_MODELS}<str:file>/", "piece"),
]
