from django.db import migrations, models

KINDS = {
    "sessions.comparisons.retesting:retest": "retest",
    "sessions.batches.work:download": "batch_download",
    "sessions.batches.work:survey": "batch_survey",
    "sessions.batches.work:make": "batch_import",
    "sessions.review.marking:propose": "review",
    "sessions.review.figures:draw": "figures",
    "sessions.review.playback:prepare": "playback",
    "sessions.review.run_trials:keep": "run_trials",
    "sessions.exports.model_files:take_in": "model_import",
    "sessions.exports.recordings:export": "recording_export",
    "sessions.exports.bids:export": "bids_export",
    "frontend.export.reports:export_study": "study_report",
    "sessions.hosting.sweeping:check_study": "file_check",
}


def fill(apps, schema_editor):
    jobs = apps.get_model("training", "Job").objects
    jobs.filter(queue="imports").update(kind="import")
    jobs.filter(scores_cell=True).update(kind="cell")
    jobs.exclude(chore="").update(kind="unknown")
    for path, kind in KINDS.items():
        jobs.filter(chore=path).update(kind=kind)
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.connection.check_constraints()  # none may be pending when the table changes


class Migration(migrations.Migration):
    dependencies = [("training", "0006_damage")]

    operations = [
        migrations.AddField("job", "kind", models.CharField(default="training", max_length=32)),
        migrations.RunPython(fill),
        migrations.RemoveField("job", "chore"),
        migrations.RemoveField("job", "scores_cell"),
    ]
