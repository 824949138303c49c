from django.apps import AppConfig


class LineageConfig(AppConfig):
    name = "sessions.lineage"
    label = "lineage"

    def ready(self) -> None:
        from sessions.lineage import noting  # noqa: F401 - it listens for new rows
