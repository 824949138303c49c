"""A study's plan: changed freely until data is in, and by new versions after that."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from decoding.plan import Plan
from decoding.protocols import Protocol
from robots.catalogue import ROBOTS, TASKS
from sessions.participants.models import PlannedSession, StudyPlan
from sessions.participants.steps import VERSION, Step, latest, sources_of
from sessions.recordings.models import Recording
from sessions.runs.storing import plan_for
from sessions.studies import audit, protocols
from sessions.studies.models import Session, Study

MOST_STEPS = 20
OWN_FIELDS = {
    "record": ("movement", "protocol"),
    "train": ("decoder",),
    "drive": ("robot", "task", "runs"),
}


def current(study: Study) -> StudyPlan | None:
    return study.plans.first()


def has_data(study: Study) -> bool:
    """Driving by hand, as when a robot is set up, gives none."""
    recordings = Recording.objects.filter(session__subject__study=study)
    return recordings.exists() or study.runs.exclude(kind="drive", decoder="").exists()


def is_locked(study: Study) -> bool:
    study_plan = current(study)
    return study_plan is not None and (study_plan.after_data or has_data(study))


@transaction.atomic
def save_plan(
    study: Study,
    steps: Sequence[Mapping[str, Any]],
    *,
    by: User | None,
    reason: str = "",
    based_on: int | None = None,
    revision: str | None = None,
) -> StudyPlan:
    """A step's `protocol` is a key of `protocols.choices`, or a whole definition.

    A step that is to keep its sessions keeps its `key`. `based_on` is the number of the version
    that was edited, or 0, and `revision` is that version's as it was read.
    """
    Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    study_plan = current(study)
    check_unchanged(study_plan, based_on, revision)
    parsed = _checked(study, steps)
    if study_plan and study_plan.steps == parsed:
        return study_plan
    if study_plan is None:
        study_plan = StudyPlan(study=study)
    elif is_locked(study):
        if not reason.strip():
            raise InputError(
                f"Data is in, so version {study_plan.number} is locked. Give the reason for this "
                "change, and it becomes a new version."
            )
        study_plan = StudyPlan(study=study, number=study_plan.number + 1)
    study_plan.definition = {
        "version": VERSION,
        "steps": [one.model_dump(mode="json") for one in parsed],
    }
    study_plan.steps, study_plan.reason = parsed, reason.strip()[:2000]
    study_plan.after_data, study_plan.saved_by = study_plan.number > 1 or has_data(study), by
    study_plan.save()
    audit.record(by, f"saved version {study_plan.number} of the plan of", study, study_plan.reason)
    return study_plan


def check_unchanged(
    study_plan: StudyPlan | None, based_on: int | None, revision: str | None
) -> None:
    number, stored = (study_plan.number, study_plan.revision) if study_plan else (0, "")
    if based_on not in (None, number) or (revision and revision != stored):
        raise InputError(
            "The plan was changed in another window, so this was not saved. Open the plan again, "
            "and make your change there."
        )


def training_plan(step: Step, steps: Sequence[Step]) -> Plan:
    if protocol := sources_of(step, steps)[-1].protocol:
        return plan_for(protocol.edited(decoder=step.decoder))
    return Plan.parse({"decoder": step.decoder})


def protocol_for(session: Session) -> Protocol | None:
    """What the plan asks of this session, with the decoder that it trains next."""
    link = PlannedSession.objects.filter(session=session).select_related("plan").first()
    step = link.plan.step(link.step) if link else None
    if not (link and step and step.protocol):
        return None
    steps = link.plan.steps
    trainings = (one for one in steps if one.does == "train" and step in sources_of(one, steps))
    training = next(trainings, None)
    return step.protocol.edited(decoder=training.decoder) if training else step.protocol


def _checked(study: Study, given: Sequence[Mapping[str, Any]]) -> list[Step]:
    if not 0 < len(given) <= MOST_STEPS:
        raise InputError(f"A plan has from 1 to {MOST_STEPS} steps, and this has {len(given)}.")
    steps: list[Step] = []
    for number, fields in enumerate(given, 1):
        try:
            steps.append(_parsed(study, fields))
            _check_last(steps)
        except InputError as refusal:
            raise InputError(f"Step {number}: {refusal}") from None
    return steps


def _parsed(study: Study, fields: Mapping[str, Any]) -> Step:
    names = ("key", "title", "does", *OWN_FIELDS.get(fields.get("does", ""), ()))
    own = {name: fields[name] for name in names if fields.get(name) not in ("", None)}
    if isinstance(own.get("protocol"), str):
        own["protocol"] = protocols.resolve(study, own["protocol"])
    return Step.parse(own)


def _check_last(steps: Sequence[Step]) -> None:
    *earlier, step = steps
    if any(step.key == one.key or step.title == one.title for one in earlier):
        raise InputError("An earlier step has the same title or key. Give each its own.")
    if step.does == "train":
        if not sources_of(step, steps):
            raise InputError("There is nothing to train on. Record a session before it.")
        training_plan(step, steps)
    elif step.does == "drive":
        if not latest("train", steps, step):
            raise InputError("A task needs a model. Train a decoder before it.")
        robot, task = ROBOTS.get(step.robot), TASKS.get(step.task)
        if misfit := task.misfit(robot):
            raise InputError(misfit)
