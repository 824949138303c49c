from django.apps import AppConfig


class ParticipantsConfig(AppConfig):
    name = "sessions.participants"
    label = "cohort"  # as in released tables and migrations
