from django.apps import AppConfig


class HostingConfig(AppConfig):
    name = "sessions.hosting"
    label = "hosting"
