"""Recordings of a simulated participant. Their import job makes the file before it reads it."""

import tempfile
import uuid
from pathlib import Path

from django.contrib.auth.models import User
from django.db import transaction

from decoding.protocols import Protocol
from decoding.simulation.variants import USUAL, noted
from sessions.jobs.queue import queue_import
from sessions.recordings.models import Recording
from sessions.storage import files
from sessions.studies import audit
from sessions.studies.models import Session

FILE_NAME = "simulated_raw.fif"


@transaction.atomic
def add_simulated_recording(
    session: Session,
    protocol: Protocol,
    *,
    skill: float,
    seed: int,
    user: User | None,
    variant: str = USUAL,
) -> Recording:
    same_person = Recording.objects.filter(session__subject=session.subject, simulated=True)
    days = [one.simulation["session"] for one in same_person if one.simulation]
    day = max(days, default=-1) + 1
    row = Recording.objects.create(
        session=session,
        name=f"{protocol.title[:150]}, simulated participant {seed}, day {day + 1}",
        simulated=True,
        created_by=user,
        folder=f"recordings/{uuid.uuid4().hex}",
        labels={name: name for name in protocol.class_names},
        simulation={
            "protocol": protocol.model_dump(mode="json"),
            "skill": skill,
            "seed": seed,
            "session": day,
            **noted(variant),
        },
    )
    queue_import(row, user)
    audit.record_if_asked(user, "simulated", row)
    return row


def make_file(row: Recording) -> None:
    """Not for the web process."""
    from decoding.fif import write_fif
    from decoding.simulation import simulate

    recipe = dict(row.simulation)
    recording = simulate(Protocol.parse(recipe.pop("protocol")), **recipe)
    with tempfile.TemporaryDirectory(dir=files.scratch()) as folder:
        write_fif(recording, Path(folder, FILE_NAME))
        paths = sorted(Path(folder).iterdir(), key=lambda path: path.name != FILE_NAME)
        row.files = [files.describe(path) for path in paths]
        files.remove_folder(row.originals)  # of an earlier try that was cut off
        for path in paths:
            files.store(f"{row.originals}/{path.name}", path, move=True)
    row.main_file, row.checksum = FILE_NAME, row.files[0]["sha256"]
    Recording.objects.filter(pk=row.pk).update(
        files=row.files, main_file=row.main_file, checksum=row.checksum
    )
