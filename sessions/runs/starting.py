"""Asking a rig for a run. The row waits until the rig is free and the model exists."""

import contextlib
import secrets
from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from common.registry import Registry
from common.run_spec import RehearsalSource, RehearsedRecording, ReplaySource, SimulatedSource
from decoding.protocols import Protocol, schedule
from decoding.simulation.variants import USUAL, aside
from robots.catalogue import ROBOTS, TASKS, simulator_for
from robots.tasks.base import Briefing
from sessions.jobs.models import Job
from sessions.lineage.noting import note
from sessions.recordings.models import Recording
from sessions.recordings.services import corrections_of
from sessions.runs import clearing, rehearsing, sources, wearer
from sessions.runs.models import Rig, Run
from sessions.runs.rigs import ahead_of, occupying
from sessions.storage.checking import refuse_if_damaged
from sessions.studies import audit
from sessions.studies.models import Session, Study, Subject
from sessions.training.models import TrainedModel

Json = dict[str, Any]
KEYS = "the keyboard"  # in place of a decoder
REPLACED = "Its starter began another run."


def replay_source(recording: Recording) -> Json:
    refuse_if_damaged(recording)
    if not recording.ready:
        raise InputError(f"{recording} has not been read yet. Open its page to see why.")
    return ReplaySource(
        name=recording.name,
        files=tuple(file["stored_as"] for file in recording.files),
        main_file=recording.main_file,
        corrections=corrections_of(recording),
        labels=recording.labels,
        channels={
            key: recording.summary.get(key)
            for key in ("eeg_channels", "other_channels", "original_names")
        },
    ).model_dump(mode="json")


def rehearsal_source(model: TrainedModel, rows: Sequence[Recording]) -> Json:
    rehearsing.check(model, rows)
    return RehearsalSource(
        name=f"rehearsal of {rows[0].session.subject.code}",
        recordings=tuple(
            RehearsedRecording(**replay_source(row), id=row.pk, review=row.review) for row in rows
        ),
    ).model_dump(mode="json")


def simulated_source(
    montage: list[str], rate_hz: float, skill: float, seed: int, variant: str = USUAL
) -> Json:
    return SimulatedSource(
        name=f"Simulated participant {seed}",
        montage=tuple(montage),
        rate_hz=rate_hz,
        skill=skill,
        seed=seed,
        variant=variant,
        # Another day each time, or a live run would repeat the noise of its training data.
        session=1 + secrets.randbelow(10**6),
    ).model_dump(mode="json")


@transaction.atomic
def start_drive(
    study: Study,
    rig: Rig,
    plan: Json,
    source: Json | None,
    *,
    user: User,
    model: TrainedModel | None = None,
    job: Job | None = None,
    replayed: Recording | None = None,
    rehearsed: Sequence[Recording] = (),
    subject: Subject | None = None,
    consent: str = "",
    repeats: Run | None = None,
    at_rig: bool = False,
    recentre: bool | None = None,
    override: str = "",
    publish_lsl: bool = False,
) -> Run:
    """`plan` names the robot and task. A `job` stands in for the model that it will make.

    `subject` wears the headset, and `consent` is what they give now, if none is on record.
    `override` is an owner's reason to drive a real robot although its checklist fails.
    """
    plan, played = _with_defaults(plan), rehearsed[0] if rehearsed else replayed
    robot = ROBOTS.get(plan["robot"])
    on_keys = bool(plan.get("task")) and not source
    if model and source:
        refuse_if_damaged(model)
    if source:
        plan["tuning"] = {"recentre": recentre}
        if model and repeats and repeats.model_id == model.pk:
            plan["tuning"]["confidence"] = repeats.spec["plan"].get("tuning", {}).get("confidence")
        plan["override"] = clearing.override(study, plan, source, model, user, override)
        plan = clearing.cleared(plan, source, model)
        sources.check_source(source, model.card if model else None, played)
    elif on_keys:
        clearing.check_task(plan, Briefing(keys=True))
    elif not robot.axes:
        raise InputError(f"“{robot.title}” has nothing to drive by hand. Choose another robot.")
    if robot.real and not at_rig:
        raise InputError("A real robot is started from a browser at its rig. Pair this one first.")
    if sources.is_playback(source) and not at_rig:
        raise InputError("A file on the rig is played from a browser there. Pair this one first.")
    subject = wearer.subject_of_drive(source, subject, model, played)
    wearer.admit(subject, source, consent, by=user)
    decoder = model.card["decoder"] if model else job.plan["decoder"] if job else ""
    by = source["name"] if source else "reference run on keys" if on_keys else "by hand"
    if on_keys and (task := TASKS.get(plan["task"])).keys_only:
        by = task.title.lower()
    run = Run(
        study=study,
        rig=rig,
        kind=Run.Kind.DRIVE,
        name=f"{robot.title}, {by}"[:200],
        subject=subject,
        decoder=KEYS if on_keys else decoder,
        model=model,
        job=job,
        recording=replayed,
        replays_training_data=bool(model and replayed and rehearsing.learnt_from(model, replayed)),
        simulated=any(row and row.simulated for row in (model, job, replayed, *rehearsed)),
    )
    _enqueue(run, {"kind": "drive", **plan}, source, user, publish_lsl)
    note(run, [row.pk for row in rehearsed])
    if source and plan["override"]:
        audit.record(user, "overrode the checklist of", run, plan["override"]["reason"])
    return run


@transaction.atomic
def start_calibration(
    session: Session,
    rig: Rig,
    protocol: Protocol,
    source: Json,
    *,
    user: User,
    seed: int | None = None,
    continues: Run | None = None,
    consent: str = "",
    publish_lsl: bool = False,
) -> Run:
    plan: Json = {"kind": "sitting", "protocol": protocol.model_dump(mode="json"), "done": []}
    if source["kind"] == "replay":
        raise InputError("A replay cannot follow the cues. Choose a board that somebody wears.")
    sources.check_source(source)
    wearer.admit(session.subject, source, consent, by=user)
    if continues:
        _check_same_signal(continues, source)
        plan["done"], seed = continues.done, continues.spec["seed"]
    run = Run(
        study=session.study,
        rig=rig,
        kind=Run.Kind.CALIBRATION,
        name=f"{session.subject.code}, {protocol.title}{' (resumed)' if continues else ''}"[:200],
        session=session,
        continues=continues,
        simulated=session.simulated,
    )
    return _enqueue(run, plan, source, user, publish_lsl, seed)


def usual_plan(study: Study, model: TrainedModel) -> Json:
    """A form's defaults: the model's last robot and task, else the first simulator that it fits."""
    if last := study.runs.filter(model=model).first():
        return plan_of(last)
    for name in TASKS.names():
        task = TASKS.get(name)
        with contextlib.suppress(InputError):
            task(task.Settings(), Briefing.of(model.card))
            return {"robot": simulator_for(task), "task": name}
    return {}


def plan_of(run: Run) -> Json:
    """A drive's robot and task with their settings, as a form's defaults."""
    plan = run.spec["plan"]
    chosen = {part: plan.get(part, "") for part in ("robot", "task")}
    settings = {part: plan.get(f"{part}_settings", {}) for part in chosen}
    if (task := TASKS.find(chosen["task"])) and "assist" in task.Settings.model_fields:
        settings["task"] = {"assist": False} | settings["task"]  # a run that does not say had none
    return chosen | {f"{part}_settings": {name: settings[part]} for part, name in chosen.items()}


def protocol_of(run: Run) -> Protocol:
    return Protocol.parse(run.spec["plan"]["protocol"])


def trials_done(run: Run, places: list[int] | None = None) -> tuple[int, int]:
    """Of a calibration's trials without practice: how many are among `places` (default: all that
    are recorded so far), and how many there are."""
    trials = schedule(protocol_of(run), run.spec["seed"])
    counted = {place for place, trial in enumerate(trials) if not trial.practice}
    return len(counted.intersection(run.done if places is None else places)), len(counted)


@transaction.atomic
def cancel(run: Run, reason: str, *, by: User | None = None) -> None:
    """For a run that has not started, or whose rig has gone. Files that arrive later are kept."""
    still_open = Run.objects.filter(pk=run.pk, state__in=Run.OPEN)
    if still_open.update(state=Run.State.FAILED, reason=reason):
        audit.record_if_asked(by, "cancelled", run)


def may_replace(run: Run, user: User) -> bool:
    """One's own try-out, with no person and no hardware in it, gives way to one's next run."""
    return (
        run.created_by_id == user.pk
        and run.kind == Run.Kind.DRIVE
        and run.source_kind != "stream"
        and run.decoder != KEYS
        and not ROBOTS.get(run.spec["plan"]["robot"]).real
    )


def make_way(run: Run, user: User) -> None:
    """End the try-out behind which `run` waits."""
    if other := ahead_of(run):
        if not may_replace(other, user):
            raise RigBusy(other)
        cancel(other, REPLACED, by=user)


def _enqueue(
    run: Run, plan: Json, source: Json | None, user: User, publish: bool, seed: int | None = None
) -> Run:
    rig = Rig.objects.select_for_update().get(pk=run.rig_id or 0)
    if run.continues and run.continues.open:
        raise InputError(
            "That calibration run is still live or being saved. Wait for it, then resume."
        )
    if run.continues and Run.objects.filter(continues=run.continues).exists():
        raise InputError("That calibration run has been resumed already. Open its later part.")
    # A run that awaits its model needs no rig yet, and takes its turn once it does.
    for other in [] if run.job else occupying(rig):
        if not may_replace(other, user):
            raise RigBusy(other)
        cancel(other, REPLACED)
    if source and source.get("signature"):
        defaults = {"definition": source["channel_map"]}
        rig.channel_maps.update_or_create(signature=source["signature"], defaults=defaults)
    run.created_by = user
    run.simulated |= sources.is_simulated(source)
    run.spec = {
        "id": run.key,
        "starter": {"id": str(user.pk), "name": user.get_username()},
        "seed": secrets.randbelow(10**6) if seed is None else seed,
        "plan": plan,
        "source": source,
        "publish_lsl": publish,
    }
    run.save()
    audit.record(user, "started", run)
    return run


class RigBusy(InputError):
    def __init__(self, run: Run) -> None:
        super().__init__("The rig is busy with another run. End that one, then start this.")
        self.run = run


def last_robot_settings(study: Study) -> dict[str, Json]:
    """By robot, so that an arm's address and workspace are typed once."""
    specs = study.runs.filter(kind=Run.Kind.DRIVE).values_list("spec", flat=True)[:200]
    return {
        spec["plan"]["robot"]: spec["plan"].get("robot_settings", {}) for spec in list(specs)[::-1]
    }


def _with_defaults(plan: Json) -> Json:
    """Every setting spelt out, so that the log has what was used if a default changes later."""
    plan = dict(plan)
    tables: dict[str, Registry[Any]] = {"robot": ROBOTS, "task": TASKS}
    for part, table in tables.items():
        if plan.get(part):
            settings = table.get(plan[part]).Settings.parse(plan.get(f"{part}_settings", {}))
            plan[f"{part}_settings"] = settings.model_dump(mode="json")
    return plan


def _check_same_signal(earlier: Run, source: Json) -> None:
    """A calibration's parts are counted and trained on as one, so person and montage must stay."""

    def described(one: Json) -> str:
        if one["kind"] == "simulated":
            return f"simulated participant {one['seed']}, of skill {one['skill']:g}{aside(one)}"
        return "a simulated stream" if sources.is_simulated(one) else "a person's headset"

    part: Run | None = earlier
    while part and not trials_done(part, part.summary.get("done", []))[0]:
        part = part.continues
    if part is None:
        return
    first, cure = part.spec["source"], "Resume it as it began, or record a new calibration run."
    if described(first) != described(source):
        raise InputError(
            f"The recorded trials came from {described(first)}, and this is "
            f"{described(source)}. {cure}"
        )
    before, now = sources.electrodes(first), sources.electrodes(source)
    changes = [f"lacks {name}" for name in before if name not in now]
    changes += [f"adds {name}" for name in now if name not in before]
    if changes:
        listed = ", ".join(changes[:6]) + (" and more" if len(changes) > 6 else "")
        raise InputError(f"The recorded trials have another montage: this one {listed}. {cure}")
