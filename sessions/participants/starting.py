"""Starting a subject's next step, and fitting sessions that exist into the plan."""

from collections import defaultdict

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common.errors import InputError
from sessions.participants import study_plans
from sessions.participants.grid import Cell, rows_of
from sessions.participants.models import PlannedSession, StudyPlan
from sessions.participants.steps import Step
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.runs.starting import trials_done
from sessions.studies import audit
from sessions.studies.models import Session, Study, Subject
from sessions.training.services import queue_training

NOT_NOW = {
    "waiting": "needs what an earlier step makes. Do that one first.",
    "busy": "is under way already.",
    "done": "is done already.",
    "exempt": "needs what an earlier step makes. Do that one first.",
}


@transaction.atomic
def start_step(subject: Subject, key: str, *, by: User | None) -> str:
    """Returns the page on which to go on. No rig starts until somebody there has chosen it."""
    study_plan = _locked_study_plan(subject.study)
    (row,) = rows_of(study_plan, [Subject.objects.get(pk=subject.pk)])
    if (cell := row.cell(key)) is None:
        raise InputError("The plan no longer has that step. Look at it again.")
    if not cell.can_start:
        raise InputError(cell.obstacle or f"“{cell.step.title}” {NOT_NOW[cell.state]}")
    step = cell.step
    if step.does != "drive":  # which only leads to its form
        audit.record_if_asked(by, "started a step for", subject)
    if step.does == "record":
        return _session_page(subject, cell, study_plan)
    if step.does == "train":
        recordings = Recording.objects.filter(pk__in=cell.recordings)
        asked = study_plans.training_plan(step, study_plan.steps)
        job = queue_training(recordings, asked, user=by, name=f"{subject}, {step.title}")
        return job.get_absolute_url()
    query = {"model": cell.model, "subject": subject.pk, "robot": step.robot, "task": step.task}
    return reverse("drive", args=[subject.study_id], query=query)


@transaction.atomic
def adopt_sessions(study: Study, *, by: User | None = None) -> int:
    """Give each step without a session the subject's earliest free one that fits it."""
    study_plan = _locked_study_plan(study)
    steps = [step for step in study_plan.steps if step.does == "record"]
    links = PlannedSession.objects.filter(plan__study=study)
    in_use = links.filter(step__in=[step.key for step in steps])
    taken = set(in_use.values_list("session__subject", "step"))
    free = Recording.objects.filter(session__subject__study=study, status__in=Recording.READ)
    free = free.exclude(simulated=True, session__subject__simulated=False)
    free = free.exclude(session__in=in_use.values("session")).order_by("session__date", "session")
    classes: dict[tuple[int, int, str], set[str]] = defaultdict(set)
    for session, subject, kind, labels in free.values_list(
        "session", "session__subject", "session__kind", "labels"
    ):
        classes[session, subject, kind].update(labels.values())
    adopted = []
    for (session, subject, kind), names in classes.items():
        open_steps = (step for step in steps if (subject, step.key) not in taken)
        if step := next((step for step in open_steps if _fits(step, kind, names)), None):
            taken.add((subject, step.key))
            adopted.append(PlannedSession(session_id=session, plan=study_plan, step=step.key))
    links.filter(session__in=[link.session_id for link in adopted]).delete()  # of dropped steps
    if adopted:
        audit.record_if_asked(by, "fitted sessions into the plan of", study)
    return len(PlannedSession.objects.bulk_create(adopted))


def _fits(step: Step, kind: str, classes: set[str]) -> bool:
    planned = set(step.protocol.class_names) if step.protocol else classes
    return kind == step.movement and bool(classes) and classes == planned


def _locked_study_plan(study: Study) -> StudyPlan:
    """Locked, so that a double click makes one session or job."""
    Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    if (study_plan := study_plans.current(study)) is None:
        raise InputError("This study has no plan. Write one first.")
    return study_plan


def _session_page(subject: Subject, cell: Cell, study_plan: StudyPlan) -> str:
    step = cell.step
    session = Session.objects.filter(pk=cell.session or 0).first() or Session(subject=subject)
    if is_empty := cell.state in ("due", "exempt"):
        _follow(study_plan, step, session)
    calibrations = session.runs.filter(kind=Run.Kind.CALIBRATION, sequel=None)
    last = (calibrations if subject.simulated else calibrations.filter(simulated=False)).first()
    done, total = trials_done(last) if last else (0, 0)
    if last and 0 < done < total:
        return reverse("calibrate", args=[session.pk], query={"resume": last.pk})
    if step.protocol and (last or is_empty):
        return reverse("calibrate", args=[session.pk])
    return session.get_absolute_url()


def _follow(study_plan: StudyPlan, step: Step, session: Session) -> None:
    """A session without data follows today's plan, but keeps a name or date that was typed."""
    link = PlannedSession.objects.filter(session=session.pk or 0).first()
    before = link.plan.step(link.step) if link else None
    link = link or PlannedSession(step=step.key, dated=session.date)
    if session.pk is None or (before and session.name == before.title):
        session.name = step.title
    if session.date == link.dated:
        session.date = link.dated = timezone.localdate()
    session.kind = step.movement
    session.save()
    link.session, link.plan = session, study_plan
    link.save()
