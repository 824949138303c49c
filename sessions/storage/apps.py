from django.apps import AppConfig


class StorageConfig(AppConfig):
    name = "sessions.storage"
    label = "hosting"  # as in released tables and migrations
