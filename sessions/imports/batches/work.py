"""A batch's jobs: download it, look through it, and make what the user confirmed."""

import datetime
import itertools
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from django.core.files.storage import default_storage
from django.utils import timezone

import decoding.recording
from common.errors import InputError
from sessions.imports.adding import add_recording, mend
from sessions.imports.batches import archives, eegmmidb
from sessions.imports.batches import survey as surveying
from sessions.imports.batches.bids_places import entities_of
from sessions.imports.batches.paths import check_count
from sessions.imports.batches.proposal import Entry, Proposal
from sessions.imports.uploads import check_room
from sessions.jobs.execution import Execution, Interrupted
from sessions.lineage.digests import Withdrawals
from sessions.recordings import copies
from sessions.recordings.models import Batch, Recording
from sessions.recordings.naming import share_a_word
from sessions.storage import files
from sessions.studies.models import Session, Study

UNPACKING_SHARE = 0.4  # of a job's progress


def download(execution: Execution, batch: int, subjects: list[int], runs: list[int]) -> None:
    with _kept(batch) as row:
        wanted = list(itertools.product(subjects, runs))
        check_room(len(wanted) * eegmmidb.RUN_BYTES)
        row.files = []
        for number, (subject, run) in enumerate(wanted):
            path = eegmmidb.path_of(subject, run)
            execution.report(0.8 * number / len(wanted), f"Downloading {path}")
            if not default_storage.exists(stored := f"{row.folder}/{path}"):
                with tempfile.TemporaryDirectory(dir=files.scratch()) as scratch:
                    files.store(stored, eegmmidb.fetch(subject, run, Path(scratch)), move=True)
            row.files.append({"name": path, "path": path, "size": default_storage.size(stored)})
        _survey(execution, row, 0.8)


def survey(execution: Execution, batch: int) -> None:
    with _kept(batch) as row:
        _survey(execution, row, 0)


def make(execution: Execution, batch: int) -> dict[str, int]:
    """It can be run again: what an earlier execution made is found, and not made twice."""
    with _kept(batch) as row:
        proposal, (root, _) = Proposal.load(row.proposal), _laid_out(execution, row)
        real = {one.place.subject.casefold() for one in proposal.included if not one.simulated}
        for number, entry in enumerate(proposal.included):
            execution.report(number / len(proposal.included), f"Adding {entry.path}")
            with execution.storing():
                simulated = entry.place.subject.casefold() not in real
                session = _session(row.study, entry, simulated)
            with tempfile.TemporaryDirectory(dir=files.scratch()) as scratch:
                add_recording(
                    session,
                    _linked(root, entry, Path(scratch)),
                    name=proposal.name_of(entry),
                    labels=proposal.labels_of(entry),
                    user=execution.job.created_by,
                    move=True,
                    simulated=entry.simulated,
                    corrections=proposal.corrections_of(entry),
                    cache=surveying.cache_of(row.folder, entry.path),
                )
        with execution.storing():
            if len({entry.place.subject.casefold() for entry in proposal.included}) == 1:
                # One subject's folder may have their name, which a withdrawal must find in the log.
                logged = row.study.audit_entries.filter(noun=Batch._meta.verbose_name, number=batch)
                logged.update(subject_number=session.subject_id)
            Batch.objects.filter(pk=batch).delete()
    return {"recordings": len(proposal.included)}


@contextmanager
def _kept(pk: int) -> Iterator[Batch]:
    """The batch. If it is discarded meanwhile, what the work has written goes too."""
    if (row := Batch.objects.filter(pk=pk).first()) is None:
        raise InputError(
            "These files were imported or discarded. Drop them again if you need them."
        )
    try:
        yield row
    except (OSError, InputError):
        if Batch.objects.filter(pk=pk).exists():
            raise
        raise Interrupted from None
    finally:
        if not Batch.objects.filter(pk=pk).exists():
            files.remove_folder(row.folder)


def _survey(execution: Execution, row: Batch, done: float) -> None:
    root, paths = _laid_out(execution, row)
    done = max(done, UNPACKING_SHARE if len(paths) != len(row.files) else 0)
    mended = _mend(execution, row.study, [root / path for path in paths])
    usable = Recording.objects.filter(session__subject__study=row.study).exclude(
        status=Recording.Status.REFUSED, question={}
    )
    stored = {
        checksum: copies.whereabouts(name, code) + ", now mended with it" * (checksum in mended)
        for checksum, name, code in usable.values_list("checksum", "name", "session__subject__code")
    }

    def original_of(opened: decoding.recording.Recording, path: Path) -> str | None:
        found = copies.original_of(opened, path, row.study)
        return copies.whereabouts(found.name, found.session.subject.code) if found else None

    codes = {subject.code.upper() for subject in row.study.subjects.all()}
    codes |= {code.upper() for code in row.study.withdrawals.values_list("code", flat=True)}
    spare_code = next(code for n in itertools.count(1) if (code := f"S{n:02}") not in codes)
    proposal = surveying.survey(
        root,
        row.folder,
        paths,
        stored,
        original_of,
        Withdrawals(row.study),
        spare_code,
        lambda share, stage: execution.report(done + (1 - done) * share, stage),
    )
    execution.report(1, "Looked through")  # the job outlives the files, and must not name one
    with execution.storing():
        Batch.objects.filter(pk=row.pk).update(
            files=row.files, proposal=proposal.model_dump(), revision=row.revision + 1
        )


def _mend(execution: Execution, study: Study, dropped: list[Path]) -> set[str]:
    """Put back the files of recordings that are known to be damaged. Returns their checksums."""
    damaged = Recording.objects.filter(session__subject__study=study).exclude(damage="")
    for one in (rows := list(damaged)):
        execution.report(0, "Mending damaged recordings")
        mend(one, dropped, execution.job.created_by)
    return {one.checksum for one in rows if one.mended}


def _laid_out(execution: Execution, row: Batch) -> tuple[Path, list[str]]:
    """A folder on this machine with the batch's files, its archives unpacked; and their paths."""
    dropped = [file["path"] for file in row.files]
    root = files.local_folder(row.folder, dropped).absolute()
    indexes = {path: archives.members_of(root / path) for path in dropped}
    packed = {path: members for path, members in indexes.items() if members is not None}
    paths = [path for path in dropped if path not in packed]
    check_count(len(paths) + sum(map(len, packed.values())))
    folders = _folders_for(list(packed), dropped)
    check_room(
        sum(
            info.file_size
            for path, members in packed.items()
            for name, info in members.items()
            if not (root / folders[path] / name).exists()
        )
    )
    total_bytes, done_bytes = sum(map(archives.unpacked_bytes, packed.values())), 0

    def advance(n_bytes: int) -> None:
        nonlocal done_bytes
        done_bytes += n_bytes
        if not row.proposal:
            execution.report(UNPACKING_SHARE * done_bytes / max(1, total_bytes), "Unpacking")

    for path, members in packed.items():
        archives.unpack(root / path, members, root / folders[path], advance)
        paths += [f"{folders[path]}/{name}" for name in members]
    return root, paths


def _folders_for(packed: list[str], dropped: list[str]) -> dict[str, str]:
    """Each archive's own folder, named after it."""
    pure = [PurePosixPath(path.casefold()) for path in dropped]
    taken = {str(one) for path in pure for one in (path, *path.parents)}
    folders = {}
    for path in packed:
        folder = str(PurePosixPath(path).with_suffix(""))
        while folder.casefold() in taken:
            folder += "+"
        taken.add(folder.casefold())
        folders[path] = folder
    return folders


def _session(study: Study, entry: Entry, simulated: bool) -> Session:
    place = entry.place
    subject = study.subjects.filter(code__iexact=place.subject).first()
    if subject is None:
        from_file = place.subject if _is_from_path(place.subject, entry) else ""
        subject = study.subjects.create(
            code=place.subject, code_from_file=from_file, simulated=simulated
        )
    date = datetime.date.fromisoformat(place.date) if place.date else timezone.localdate()
    alike = subject.sessions.filter(name__iexact=place.session, kind=place.kind)
    if place.date or not place.session:
        alike = alike.filter(date=date)
    if session := alike.first():
        return session
    if _is_from_path(place.session, entry):
        subject.names_from_files.append(place.session)
        subject.save(update_fields=["names_from_files"])
    return subject.sessions.create(name=place.session, kind=place.kind, date=date)


def _is_from_path(name: str, entry: Entry) -> bool:
    """A BIDS data set's labels are meant for sharing. Any other path may hold a person's name."""
    declared = entities_of(entry.path) and name in (entry.found.subject, entry.found.session)
    return not declared and share_a_word(name, [entry.path])


def _linked(root: Path, entry: Entry, scratch: Path) -> list[Path]:
    """Second names for an entry's files, which the store may take: others may share a file."""
    linked = []
    for source in entry.files_in(root):
        linked.append(scratch / source.name)
        try:
            os.link(source, linked[-1])
        except OSError:
            shutil.copyfile(source, linked[-1])
    return [scratch] if (root / entry.path).is_dir() else linked
