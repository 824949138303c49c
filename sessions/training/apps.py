from django.apps import AppConfig


class TrainingConfig(AppConfig):
    name = "sessions.training"
    label = "training"

    def ready(self) -> None:
        from sessions.training import origins  # noqa: F401 - it listens for new models
