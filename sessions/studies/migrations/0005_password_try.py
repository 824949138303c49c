from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("studies", "0004_code_from_file")]

    operations = [
        migrations.AlterModelTable("Attempt", "studies_attempt"),
        migrations.RenameModel("Attempt", "PasswordTry"),
    ]
