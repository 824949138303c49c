"""The job that writes a study as BIDS."""

from datetime import date
from pathlib import Path
from typing import Any

from common.errors import InputError
from decoding.progress import Report, portion, silent
from decoding.review.marks import Review
from decoding.writers.bids import DataSet, Session
from decoding.writers.parts import watched, writing
from sessions.exports import services
from sessions.exports.aliases import Aliases
from sessions.exports.recordings import pack, reporter
from sessions.jobs.execution import Execution
from sessions.jobs.models import Job
from sessions.lineage.noting import note
from sessions.recordings.models import Recording
from sessions.recordings.naming import shifted_days, without_dates
from sessions.recordings.services import open_whole
from sessions.storage.checking import Damaged
from sessions.studies.enrolment import excluded_from, participant_of
from sessions.studies.models import Participant, Study, Subject


def export(execution: Execution) -> dict[str, Any]:
    study = execution.job.study
    with services.workplace(execution, services.to_share(study)) as folder:
        facts = write_study(study, folder / "bids", reporter(execution), execution.job)
        archive = folder / services.file_name(study, " BIDS.zip", execution.job.simulated)
        pack(folder / "bids", archive, execution, inside=archive.stem)
        return services.keep(execution, archive, **facts)


def write_study(
    study: Study, root: Path, report: Report = silent, job: Job | None = None
) -> dict[str, Any]:
    """Into a new folder. Returns where each recording went, and why any was left out."""
    digest = services.digest_of(services.to_share(study))
    rows = list(services.to_share(study))
    if job:
        note(job, [row.pk for row in rows])
    days, aliases = shifted_days(rows), Aliases(study)
    subjects = {aliases.code(row.session.subject): row.session.subject for row in rows}
    data_set = DataSet(root, study.name, subjects)
    places = []
    warnings = [
        f"{one} was left out, being excluded: {one.exclusion}" for one in excluded_from(study)
    ]
    if codes := [one.code for one in services.not_sharing(study)]:
        warnings.append(services.without_consent(codes))
    warnings += [
        f"{one} is called {code}, since a file's name gave that code. Edit it to choose another."
        for code, one in subjects.items()
        if code != one.code
    ]
    with writing("The data set"):
        root.mkdir(parents=True, exist_ok=True)
        for number, row in enumerate(rows):
            title = f"{row.session.subject} / {row.session} / {row}"
            part = portion(report, number / len(rows), (number + 1) / len(rows))
            try:
                file = _add(data_set, row, days[row.session_id], aliases, part)
                places.append({"recording": title, "file": file})
            except Damaged:
                raise  # it can be mended, and the data set would be shared without it
            except InputError as refusal:
                warnings.append(f"{title} was left out. {refusal}")
        if not places:
            raise InputError(
                " ".join(["The study has no EEG to export. Add a recording first.", *warnings[:5]])
            )
        data_set.finish(_people(subjects, rows))
    return {"places": places, "warnings": warnings, "digest": digest}


def _people(subjects: dict[str, Subject], rows: list[Recording]) -> dict[str, dict[str, Any]]:
    """By code, the columns that are known for anyone."""
    people = {code: participant_of(one) for code, one in subjects.items()}
    with_real_eeg = {row.session.subject_id for row in rows if not row.simulated}
    for code, one in subjects.items():
        # A real person's details need their consent, even beside simulated EEG.
        if not (one.simulated or people[code].consent or one.pk in with_real_eeg):
            people[code] = Participant()
    columns: dict[str, dict[str, Any]] = {
        # BIDS caps an age, since a higher one can identify somebody.
        "age": {code: "" if one.age is None else min(one.age, 89) for code, one in people.items()},
        "sex": {code: one.sex for code, one in people.items()},
        "handedness": {code: one.handedness for code, one in people.items()},
    }
    known = [name for name, values in columns.items() if set(values.values()) != {""}]
    return {code: {name: columns[name][code] for name in known} for code in people}


def _add(data_set: DataSet, row: Recording, day: date, aliases: Aliases, report: Report) -> str:
    services.check_ready(row)
    recording, its = open_whole(row), row.session
    if not recording.eeg_channels:
        raise InputError("None of its channels is EEG. Export it as FIF.")
    name = without_dates(aliases.session_name(its))
    session = Session(its.pk, aliases.code(its.subject), its.kind, day, name)
    recording = watched(recording, report, f"{its.subject} / {row}")
    return data_set.add(
        recording, session, row.labels, Review.parse(row.review), row.known_impedance
    )
