"""The job that writes one recording as FIF or EDF."""

import zipfile
from pathlib import Path
from typing import Any

from common.errors import InputError
from decoding.fif import write
from decoding.progress import Report
from decoding.review.marks import Review
from decoding.writers.parts import watched, with_marks, writing
from sessions.exports import services
from sessions.exports.aliases import Aliases
from sessions.jobs.execution import Execution
from sessions.lineage.noting import note_copy
from sessions.recordings.models import Recording
from sessions.recordings.services import open_whole
from sessions.storage import files


def export(execution: Execution, recording: int, form: str) -> dict[str, Any]:
    rows = Recording.objects.filter(pk=recording)
    digest, row = services.digest_of(rows), rows.first()
    if row is None:
        raise InputError("The recording has been deleted.")
    services.check_ready(row)
    marked = with_marks(open_whole(row), Review.parse(row.review), row.labels)
    ending = "_raw.fif" if form == "fif" else ".edf"  # as MNE likes it
    stem = f"{Aliases(row.study).code(row.session.subject)[:24]}_recording-{row.pk}"
    with services.workplace(execution, [row]) as folder:
        (folder / "parts").mkdir()
        path = folder / "parts" / services.file_name(stem, ending, marked.simulated)
        passes = 2 if form == "edf" else 1
        warnings = write(watched(marked, reporter(execution), "Writing", passes), path)
        if form == "edf":
            note_copy(row, files.sha256(path))
        if len(list(path.parent.iterdir())) > 1:  # past 2 GB, FIF goes on in further files
            path = pack(path.parent, folder / f"{path.stem}.zip", execution)
        return services.keep(execution, path, warnings=warnings, digest=digest)


def reporter(execution: Execution) -> Report:
    return lambda progress: execution.report(0.9 * progress.fraction, progress.stage)


def pack(folder: Path, archive: Path, execution: Execution, inside: str = "") -> Path:
    """Each file goes once it is in the zip, so that the disk need not hold everything twice."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    with writing(archive.name), zipfile.ZipFile(archive, "w") as zipped:
        for number, path in enumerate(paths):
            execution.report(0.9 + 0.1 * number / len(paths), "Packing")
            zipped.write(path, Path(inside) / path.relative_to(folder))
            path.unlink()
    return archive
