from django.apps import AppConfig


class HostingConfig(AppConfig):
    name = "sessions.storage"
    label = "hosting"
