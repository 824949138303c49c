from django.apps import AppConfig


class CohortConfig(AppConfig):
    name = "sessions.cohort"
    label = "cohort"
