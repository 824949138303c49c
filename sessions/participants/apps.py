from django.apps import AppConfig


class CohortConfig(AppConfig):
    name = "sessions.participants"
    label = "cohort"
