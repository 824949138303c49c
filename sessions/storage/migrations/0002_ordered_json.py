"""For Django's own PostgreSQL backend, in place of one that made these columns by itself.

No stored value changes. A database that bciweb 0.1.0 made has the right columns already.
"""

from django.db import migrations, models
from django.db.migrations.operations.base import Operation

from sessions.storage.fields import OrderedJSONField, widen_columns


class OrderEveryAppsJson(Operation):
    """An `AlterField` for each would have SQLite copy its table each time."""

    def state_forwards(self, app_label, state):
        for (app, model), described in list(state.models.items()):
            for name, field in list(described.fields.items()):
                if type(field) is models.JSONField:
                    described.fields[name] = OrderedJSONField(**field.deconstruct()[3])
        state.__dict__.pop("apps", None)  # they are rendered afresh

    def database_forwards(self, app_label, schema_editor, from_state, to_state):
        tables = [model._meta.db_table for model in to_state.apps.get_models()]
        widen_columns(schema_editor.connection, tables)

    def database_backwards(self, app_label, schema_editor, from_state, to_state):
        pass


class Migration(migrations.Migration):
    dependencies = [
        ("cohort", "0002_dated"),
        ("comparisons", "0001_comparisons"),
        ("hosting", "0001_initial"),
        ("recordings", "0006_damage"),
        ("runs", "0004_damage"),
        ("studies", "0005_password_try"),
        ("training", "0007_job_kind"),
    ]

    operations = [OrderEveryAppsJson()]
