from pathlib import PurePosixPath

from django.db import migrations, models


def note_codes(apps, schema_editor):
    """Those that an import's "One for each file" gave."""
    alias = schema_editor.connection.alias
    subjects = apps.get_model("studies", "Subject").objects.using(alias)
    recordings = apps.get_model("recordings", "Recording").objects.using(alias)
    rows = recordings.values_list("session__subject", "session__subject__code", "files")
    for pk, code, files in list(rows):
        if any(PurePosixPath(file["name"]).stem[:40] == code for file in files):
            subjects.filter(pk=pk).update(code_from_file=code)


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0005_questions_and_batches"),
        ("studies", "0003_names_from_files"),
    ]

    operations = [
        migrations.AddField(
            model_name="subject",
            name="code_from_file",
            field=models.CharField(blank=True, max_length=40),
        ),
        migrations.RunPython(note_codes, migrations.RunPython.noop),
    ]
