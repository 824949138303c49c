"""Making a study."""

from django.contrib.auth.models import User
from django.db import transaction

from sessions.studies import audit
from sessions.studies.models import Membership, Role, Study


@transaction.atomic
def create_study(name: str, *, owner: User, description: str = "") -> Study:
    study = Study.objects.create(name=name, description=description)
    Membership.objects.create(study=study, user=owner, role=Role.OWNER)
    audit.record(owner, "made", study)
    return study
