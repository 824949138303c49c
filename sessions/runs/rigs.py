"""Rigs: their tokens, and keeping each run's row in step with what its rig reports."""

import secrets
import uuid
from collections import Counter
from collections.abc import Collection, Iterable
from datetime import timedelta
from pathlib import Path

from django.utils import timezone

from common.errors import InputError
from robots.catalogue import ROBOTS
from sessions.accounts.services import hashed
from sessions.jobs.models import Job
from sessions.runs.clearing import cleared
from sessions.runs.models import ONLINE_FOR, Rig, Run
from sessions.training.models import TrainedModel

LOCAL_NAME = "This computer"
# A run that nobody is waiting for any more must not start by itself when its rig comes back.
LONGEST_WAIT = timedelta(minutes=30)


def rig_with_token(token: str) -> Rig | None:
    """Without a link, until `take_link`."""
    if rig := Rig.objects.filter(token_hash=hashed(token)).first():
        rig.link = ""
    return rig


def register_local_rig(token_file: Path) -> Rig:
    """The rig that the launcher starts. Its token is made once, and only its hash is stored."""
    if not token_file.is_file() or not token_file.read_text(encoding="utf-8").strip():
        token_file.parent.mkdir(parents=True, exist_ok=True)
        token_file.touch(mode=0o600)
        token_file.write_text(secrets.token_urlsafe(32), encoding="utf-8")
    token_hash = hashed(token_file.read_text(encoding="utf-8").strip())
    fields = {"token_hash": token_hash, "seen_at": None, "paired": True}
    return Rig.known.update_or_create(name=LOCAL_NAME, defaults=fields)[0]


def is_welcome(rig: Rig) -> bool:
    """Whether the socket that read this row is still the rig's own, and the rig not revoked."""
    row = Rig.objects.filter(pk=rig.pk, token_hash=rig.token_hash)
    return (row.filter(link=rig.link) if rig.link else row).exists()


def take_link(rig: Rig) -> None:
    """A frozen web process wakes to the rig's old reports, which must count for nothing."""
    link = uuid.uuid4().hex
    Rig.objects.filter(pk=rig.pk).update(link=link)
    rig.link, rig.seen_at = link, None


def note_presence(rig: Rig, trouble: str) -> None:
    now = timezone.now()
    if rig.seen_at is None or now - rig.seen_at > ONLINE_FOR / 3 or trouble != rig.trouble:
        rig.seen_at, rig.trouble = now, trouble
        Rig.objects.filter(pk=rig.pk).update(seen_at=now, trouble=trouble)


def note_absence(rig: Rig) -> None:
    # Unless a newer connection of the same rig has reported since.
    Rig.objects.filter(pk=rig.pk, link=rig.link).update(seen_at=None)


def follow(rig: Rig, active: str | None, unsent: Collection[str]) -> list[Run]:
    """Bring the rig's open runs up to date with its report, and return those still open."""
    for run in rig.runs.filter(state__in=Run.OPEN).select_related("job").defer("summary"):
        if run.key == active:
            _move(run, Run.State.LIVE)
        elif run.key in unsent:
            _move(run, Run.State.SAVING)
        elif run.state != Run.State.WAITING:
            _move(run, Run.State.FAILED, "Its rig no longer has it. Was the rig's folder changed?")
        else:
            _check_wait(run)
    return list(rig.runs.filter(state__in=Run.OPEN).defer("summary").order_by("pk"))


def can_start(run: Run) -> bool:
    return run.state == Run.State.WAITING and not _lacks_model(run)


def occupying(rig: Rig) -> list[Run]:
    """Its live run and those that are ready to follow. One that awaits its model holds no rig."""
    runs = rig.runs.filter(state__in=(Run.State.LIVE, Run.State.WAITING)).defer("summary")
    return [run for run in runs.order_by("state", "pk") if run.state == "live" or can_start(run)]


def ahead_of(run: Run) -> Run | None:
    """The run that has the rig for which this one waits."""
    if run.rig is None or run.state != Run.State.WAITING:
        return None
    first = next(iter(occupying(run.rig)), run)
    return None if first == run else first


def freest(rigs: Iterable[Rig]) -> Rig | None:
    """Of those that are connected, the one that the fewest runs have or wait for."""
    wanted = Run.objects.filter(state__in=(Run.State.LIVE, Run.State.WAITING))
    load = Counter(wanted.values_list("rig", flat=True))
    return min(rigs, key=lambda rig: (not rig.online, load[rig.pk]), default=None)


def _lacks_model(run: Run) -> bool:
    return bool(run.spec["plan"].get("task") and run.spec["source"]) and run.model_id is None


def _check_wait(run: Run) -> None:
    job = run.job
    if timezone.now() - run.created_at > LONGEST_WAIT:
        _move(run, Run.State.FAILED, "It waited half an hour without starting. Start it again.")
    elif _lacks_model(run) and job and job.model_id:
        _give_model(run, job)
    elif _lacks_model(run) and not (job and job.active):
        cause = job.error if job and job.error else "It was cancelled or deleted."
        _move(run, Run.State.FAILED, f"It has no model to run. {cause}")


def _give_model(run: Run, job: Job) -> None:
    # Read after the job: a score that is stored before the job ends is then never missed.
    model, plan = TrainedModel.objects.filter(pk=job.model_id or 0).first(), run.spec["plan"]
    try:
        if model is None or (job.active and model.score is None and ROBOTS.get(plan["robot"]).real):
            return
        spec = run.spec | {"plan": cleared(plan, run.spec["source"], model)}
    except InputError as refusal:
        _move(run, Run.State.FAILED, str(refusal))
    else:
        simulated = run.simulated or model.simulated
        Run.objects.filter(pk=run.pk).update(model=model, spec=spec, simulated=simulated)


def _move(run: Run, state: Run.State, reason: str = "") -> None:
    if run.state != state:
        # Conditional: the run's files may have been stored since its row was read.
        Run.objects.filter(pk=run.pk, state=run.state).update(state=state, reason=reason)
