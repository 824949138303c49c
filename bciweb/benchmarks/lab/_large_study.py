"""A study of any size, and every page of it. Django must be set up before this is imported.

One simulated subject is really recorded, trained on and compared. The others are copies of its
rows, so they are as large as real ones, with links to its files if they are to be deleted.
"""

import copy
import os
import shutil
import uuid
from collections.abc import Iterator
from typing import Any

from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.test import Client
from django.urls import NoReverseMatch, reverse

from bciweb.worker import running
from decoding.comparison.design import make_design
from decoding.plan import Plan
from decoding.protocols import PROTOCOLS
from frontend.access import visible
from frontend.rules import RULES, SIGNED_IN, Rule
from robots.catalogue import TASKS
from robots.tasks.base import Attempt
from sessions.comparisons.services import queue_comparison
from sessions.imports.batches.proposal import Proposal
from sessions.imports.simulating import add_simulated_recording
from sessions.jobs.models import Job
from sessions.lineage.models import Origin, Use
from sessions.participants.models import PlannedSession
from sessions.participants.study_plans import save_plan
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.runs.starting import simulated_source
from sessions.studies import audit, protocols
from sessions.studies.models import AuditEntry, Participant, Session, Study, Subject
from sessions.studies.services import create_study
from sessions.training.models import TrainedModel
from sessions.training.services import inputs_of, queue_training

PROTOCOL = PROTOCOLS.get("left-right")
DECODERS = ["tangent", "csp"]
RECORDINGS_A_SESSION = 5  # and a subject has an imagined and an executed one
STEPS: list[dict[str, Any]] = [
    {"title": "Executed", "does": "record", "protocol": "left-right", "movement": "executed"},
    {"title": "Imagined", "does": "record", "protocol": "left-right"},
    {"title": "Training", "does": "train", "decoder": DECODERS[0]},
    {"title": "Driving", "does": "drive", "robot": "car", "task": "steer", "runs": 2},
]
PAGED = "study", "plan", "recordings", "models", "jobs", "runs"


class Original:
    def __init__(self, user: User, protocol: Any = PROTOCOL) -> None:
        self.user = user
        study = create_study("The original", owner=user)
        session = study.subjects.create(code="S", simulated=True).sessions.create()
        self.recording = add_simulated_recording(session, protocol, skill=1, seed=0, user=user)
        _work_off(study)
        self.job = queue_training([self.recording], Plan(decoder=DECODERS[0]), user=user)
        self.comparison = queue_comparison([session], make_design(DECODERS), user=user)
        _work_off(study)
        self.job.refresh_from_db()
        self.comparison.refresh_from_db()
        self.recording = Recording.objects.defer(None).get(pk=self.recording.pk)
        self.cells = list(self.comparison.cells.select_related("job"))

    @transaction.atomic
    def copied(
        self, n_subjects: int, a_session: int = RECORDINGS_A_SESSION, with_files: bool = False
    ) -> Study:
        study = create_study(f"{n_subjects} subjects", owner=self.user)
        plan = save_plan(study, STEPS, by=self.user)
        protocols.copy(study, "left-right")
        subjects = _made(
            Subject(study=study, code=f"S{number:04}", simulated=True)
            for number in range(n_subjects)
        )
        _made(
            Participant(subject=one, age=30, exclusion="Fell asleep" * (number % 50 == 5))
            for number, one in enumerate(subjects)
        )
        steps = [(one, step) for one in subjects for step in plan.steps[:2]]
        sessions = _made(Session(subject=one, kind=step.movement) for one, step in steps)
        _made(
            PlannedSession(session=session, plan=plan, step=step.key)
            for session, (_, step) in zip(sessions, steps, strict=True)
        )
        recordings = _made(
            _copy(self.recording, session=session, name=f"run{number}.fif", **_own_samples())
            for session in sessions
            for number in range(a_session)
        )
        origins = _made(
            Origin(study=study, subject=row.session.subject, recording=row, checksum=row.checksum)
            for row in recordings
        )
        self._origins = dict(zip(recordings, origins, strict=True))
        imported = self.recording.imports.get()
        _made(_copy(imported, study=study, recording=row) for row in recordings)
        entry = audit.draft(self.user, "uploaded", recordings[0])
        AuditEntry.objects.bulk_create(_copy(entry) for _ in recordings)
        imagined: dict[Subject, list[Recording]] = {}
        for row in recordings:
            if row.session.kind == Session.Kind.IMAGINED:
                imagined.setdefault(row.session.subject, []).append(row)
        models = self._add_models(study, imagined)
        self._add_runs(study, subjects, models)
        self._add_comparison(study, imagined)
        self._add_the_rest(study, recordings)
        # The first session's pages are timed, and a recording without its files has few.
        for row in recordings if with_files else recordings[:a_session]:
            _link_files(self.recording.folder, row.folder)
        for model in models if with_files else ():
            _link_files(_folder_of(self.job.model), _folder_of(model))
        return study

    def _add_models(self, study: Study, own: dict[Subject, list[Recording]]) -> list[TrainedModel]:
        models = _made(
            _copy(
                self.job.model,
                study=study,
                name=f"{one}, Training",
                inputs=inputs_of(rows),
                file=f"models/{uuid.uuid4().hex}/weights.model",
            )
            for one, rows in own.items()
        )
        jobs = _made(_copy(self.job, study=study, model=model) for model in models)
        for rows in models, jobs:
            self._link(rows, list(own.values()))
        return models

    def _add_comparison(self, study: Study, own: dict[Subject, list[Recording]]) -> None:
        (comparison,) = _made([_copy(self.comparison, study=study)])
        places = [(one, cell) for one in own for cell in self.cells]
        jobs = _made(_copy(cell.job, study=study) for _, cell in places)
        self._link(jobs, [own[one] for one, _ in places])
        _made(
            _copy(
                cell,
                comparison=comparison,
                job=job,
                subject=one.code,
                inputs=inputs_of(own[one]),
                outcome=(cell.outcome or {}) | {"folds": one.code},
            )
            for (one, cell), job in zip(places, jobs, strict=True)
        )

    def _add_runs(self, study: Study, subjects: list[Subject], models: list[TrainedModel]) -> None:
        plan = {"kind": "drive", "robot": "car", "task": "steer", "task_settings": {}}
        source = simulated_source(list(PROTOCOL.montage), PROTOCOL.rate_hz, 1, 0)
        report = TASKS.get("steer").report([Attempt("success", 9), Attempt("failure", 30)])
        told = [{"kind": "note", "time_s": n, "text": "A note", "by": "owner"} for n in range(50)]
        summary = {"seconds": 60, "has_eeg": True, "report": report, "timeline": told}
        run = Run(study=study, kind=Run.Kind.DRIVE, name="Simulated car", simulated=True)
        run.spec, run.summary = {"plan": plan, "source": source}, summary | {"cues": {"left": 1}}
        run.state, run.decoder = Run.State.FINISHED, DECODERS[0]
        run.files = [{"name": "eeg/samples", "size": 1, "sha256": "0"}]
        _made(
            _copy(run, key=uuid.uuid4().hex, subject=subject, model=model)
            for subject, model in zip(subjects, models, strict=True)
        )

    def _add_the_rest(self, study: Study, recordings: list[Recording]) -> None:
        places = [{"recording": row.name, "file": f"sub-{row.pk}/eeg.vhdr"} for row in recordings]
        made = {"places": places, "digest": "old", "name": "BIDS.zip", "size": 1}
        study.jobs.create(name="BIDS", kind=Job.Kind.BIDS_EXPORT, state=Job.State.DONE, result=made)
        study.withdrawals.create(code="W", receipt={"erased": [["session", 2]]})
        study.batches.create(user=self.user, name="More", proposal=Proposal().model_dump())
        # A queue that stays as it is, since these wait for an import that no job is doing.
        Recording.objects.filter(pk=recordings[-1].pk).update(status=Recording.Status.IMPORTING)
        waiting = Job(study=study, name="Waiting", queue=Job.Queue.TRAINING, plan=self.job.plan)
        jobs = _made(_copy(waiting) for _ in recordings[::10])
        self._link(jobs, [recordings[-1:]] * len(jobs))

    def _link(self, rows: list[Any], recordings: list[list[Recording]]) -> None:
        through, name = type(rows[0]).recordings.through, rows[0]._meta.model_name
        pairs = [(row, one) for row, own in zip(rows, recordings, strict=True) for one in own]
        _made(through(**{name: row}, recording=one) for row, one in pairs)
        holder = "job" if isinstance(rows[0], Job) else "model"
        _made(
            Use(origin=self._origins[one], subject=one.session.subject, **{holder: row})
            for row, one in pairs
        )


def pages_of(study: Study, user: User) -> dict[str, str]:
    """The path of each route that might be a page, and of the costly variants, by name."""
    paths = {}
    for name, rule in RULES.items():
        try:
            if rule is SIGNED_IN:
                paths[name] = reverse(name)
            elif isinstance(rule, Rule):
                way = getattr(rule.about, "study_path", "study") or "pk"
                rows = visible(user, rule.about).filter(**{way: study.pk})
                if row := rows.order_by("pk").first():
                    paths[name] = reverse(name, args=[row.pk])
        except NoReverseMatch:  # it needs more than a row, as a file's or a piece's route does
            continue
    subject = study.subjects.all()[0]
    paths |= {f"{name}, last page": f"{paths[name]}?page=99999" for name in PAGED}
    return paths | {"train, one subject": f"{paths['train']}?subject={subject.pk}"}


def count_queries(study: Study, user: User) -> Iterator[tuple[str, str, int]]:
    """The name, path and queries of each route that answers a GET with a page."""
    client, asked = Client(SERVER_NAME="localhost"), []
    client.force_login(user)

    def note(execute: Any, sql: str, *rest: Any) -> Any:
        asked.append(sql)
        return execute(sql, *rest)

    for name, path in pages_of(study, user).items():
        if name.endswith(("_csv", "_report", "_file", "_download", "_scores", "_tests")):
            continue
        asked.clear()
        with connection.execute_wrapper(note):
            answer = client.get(path)
        if answer.status_code == 200 and answer["Content-Type"].startswith("text/html"):
            yield name, path, len(asked)


def _work_off(study: Study) -> None:
    while running.work("imports") or running.work("training"):
        pass
    if job := study.jobs.exclude(state=Job.State.DONE).first():
        raise RuntimeError(f"“{job}” is {job.state}. {job.error}")


def _own_samples() -> dict[str, str]:
    return {"checksum": uuid.uuid4().hex, "folder": f"recordings/{uuid.uuid4().hex}"}


def _copy(row: Any, **changes: Any) -> Any:
    twin = copy.copy(row)
    for name, value in ({"pk": None} | changes).items():
        setattr(twin, name, value)
    return twin


def _made(rows: Any) -> list[Any]:
    rows = list(rows)
    return list(type(rows[0]).objects.bulk_create(rows, 500))


def _folder_of(model: Any) -> str:
    return str(model.file).rpartition("/")[0]


def _link_files(folder: str, to: str) -> None:
    shutil.copytree(default_storage.path(folder), default_storage.path(to), copy_function=_linked)


def _linked(source: str, to: str) -> None:
    try:
        os.link(source, to)
    except OSError:  # a file can have only so many names
        shutil.copyfile(source, to)
