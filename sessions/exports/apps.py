from django.apps import AppConfig


class ExportsConfig(AppConfig):
    name = "sessions.exports"
    label = "exports"
