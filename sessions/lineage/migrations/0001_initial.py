import django.db.models.deletion
from django.db import migrations, models

import sessions.lineage.models

CASCADE, SET_NULL = django.db.models.deletion.CASCADE, django.db.models.deletion.SET_NULL


def key():
    return models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")


def link(to, on_delete, related_name, null=True):
    return models.ForeignKey(to=to, on_delete=on_delete, related_name=related_name, null=null)


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("cohort", "0001_initial"),
        ("comparisons", "0001_comparisons"),
        ("recordings", "0005_questions_and_batches"),
        ("runs", "0003_pairing_rigs"),
        ("studies", "0002_people"),
        ("training", "0005_confidence"),
    ]

    operations = [
        migrations.CreateModel(
            name="Origin",
            fields=[
                ("id", key()),
                ("study", link("studies.study", CASCADE, "origins", null=False)),
                ("subject", link("studies.subject", SET_NULL, "origins")),
                ("recording", link("recordings.recording", sessions.lineage.models.outlive, "origins")),
                ("withdrawal", link("cohort.withdrawal", SET_NULL, "origins")),
                ("checksum", models.CharField(blank=True, db_index=True, max_length=64)),
                ("fingerprint", models.CharField(blank=True, db_index=True, max_length=64)),
                ("public", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="Use",
            fields=[
                ("id", key()),
                ("origin", link("lineage.origin", CASCADE, "uses", null=False)),
                ("subject", link("studies.subject", SET_NULL, "uses")),
                ("donor", models.BooleanField(default=False)),
                ("model", link("training.trainedmodel", CASCADE, "uses")),
                ("job", link("training.job", CASCADE, "uses")),
                ("run", link("runs.run", CASCADE, "uses")),
            ],
        ),
        migrations.CreateModel(
            name="Deletion",
            fields=[
                ("id", key()),
                ("study", models.OneToOneField(to="studies.study", on_delete=CASCADE, related_name="+")),
            ],
        ),
    ]
