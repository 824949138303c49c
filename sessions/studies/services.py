"""Making a study, and adding or editing a row of one."""

from collections.abc import Collection
from typing import TypeVar

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Model

from sessions.studies import audit
from sessions.studies.models import Membership, Role, Study

Row = TypeVar("Row", bound=Model)


@transaction.atomic
def create_study(name: str, *, owner: User, description: str = "") -> Study:
    study = Study.objects.create(name=name, description=description)
    Membership.objects.create(study=study, user=owner, role=Role.OWNER)
    audit.record(owner, "made", study)
    return study


@transaction.atomic
def add_row(row: Row, *, by: User | None) -> Row:
    row.save()
    audit.record_if_asked(by, "added", row)
    return row


@transaction.atomic
def save_edits(row: Model, fields: Collection[str], *, by: User) -> None:
    """Only these fields, so as not to undo what a worker has written meanwhile."""
    if fields:
        audit.record(by, "edited", type(row)._base_manager.get(pk=row.pk))  # by its old name
        row.save(update_fields=list(fields))
