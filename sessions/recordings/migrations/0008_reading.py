from django.db import migrations, models

import sessions.storage.fields


def keep_tables_plain(apps, schema_editor):
    """Their labels and marks are by the rows and names that they had as plain tables."""
    rows = apps.get_model("recordings", "Recording").objects.using(schema_editor.connection.alias)
    rows.filter(summary__format="table").update(plain_table=True)


class Migration(migrations.Migration):
    dependencies = [("recordings", "0007_impedance")]

    operations = [
        migrations.AddField(
            model_name="recording",
            name="reading",
            field=sessions.storage.fields.OrderedJSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="recording",
            name="plain_table",
            field=models.BooleanField(default=False),
        ),
        migrations.RunPython(keep_tables_plain, migrations.RunPython.noop),
    ]
