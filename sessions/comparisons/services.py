"""Asking for a comparison, stopping it and trying again."""

import re
from collections.abc import Iterable, Mapping, Sequence

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from common.event_text import respelt
from decoding.comparison.design import Design
from decoding.comparison.presets import PRESETS
from decoding.comparison.results import commonest_classes
from decoding.dataset import Labelled
from sessions.comparisons.models import Comparison
from sessions.jobs import queue
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.studies import audit
from sessions.studies.enrolment import refuse_excluded
from sessions.studies.models import Session
from sessions.training import profiles
from sessions.training.outlines import outlines
from sessions.training.services import check_recordings

MOST_CELLS = 3000

Groups = dict[tuple[str, str], list[Recording]]  # by subject's code and kind of session


def queue_comparison(
    sessions: Iterable[Session], design: Design, *, user: User | None, name: str = ""
) -> Comparison:
    """A subject's sessions of one kind are scored together, once by each decoder."""
    groups = _groups(sessions, design)
    rows = [row for group in groups.values() for row in group]
    refuse_excluded((row.session.subject_id for row in rows), "Leave their sessions out.")
    _check_whole(rows, len(groups) * len(design.plans))
    known = outlines(rows)
    design = design.for_events(list(known.values()))
    _check_groups(groups, design, known)
    return _queue(groups, design, user, name)


@transaction.atomic
def _queue(groups: Groups, design: Design, user: User | None, name: str) -> Comparison:
    """Apart from the checks, which take seconds for a large study and need no lock."""
    rows = [row for group in groups.values() for row in group]
    if Recording.objects.filter(pk__in=[row.pk for row in rows]).count() < len(set(rows)):
        raise InputError("One of these recordings has just been deleted. Check the ticks.")
    preset = PRESETS.get(design.preset)
    comparison = Comparison.objects.create(
        study=rows[0].study,
        name=(name or (preset.title if preset else ", ".join(design.decoders)))[:200],
        design=design.model_dump(mode="json"),
        simulated=rows[0].simulated,
        created_by=user,
    )
    for (code, kind), group in groups.items():
        for plan in design.plans:
            job = Job.objects.create(
                study=comparison.study,
                name=f"{code} {kind}, {plan.decoder}",
                queue=Job.Queue.TRAINING,
                kind=Job.Kind.CELL,
                priority=queue.BACKGROUND,
                plan=plan.model_dump(mode="json"),
                n_recordings=len(group),
                simulated=comparison.simulated,
                created_by=user,
            )
            job.recordings.set(group)
            comparison.cells.create(subject=code, kind=kind, decoder=plan.decoder, job=job)
    queue.wake(Job.Queue.TRAINING)
    audit.record_if_asked(user, "queued", comparison)
    return comparison


@transaction.atomic
def cancel(comparison: Comparison, *, by: User | None = None) -> None:
    active = Job.objects.filter(cell__comparison=comparison, state__in=Job.ACTIVE)
    for job in active:
        queue.cancel(job)
    if active:
        audit.record_if_asked(by, "cancelled", comparison)


@transaction.atomic
def retry(comparison: Comparison, *, by: User | None = None) -> None:
    ended = [Job.State.FAILED, Job.State.CANCELLED]
    jobs = Job.objects.filter(cell__comparison=comparison, cell__outcome__isnull=True)
    if not jobs.filter(state__in=ended).exists():
        raise InputError("No cell has failed or been cancelled, so there is nothing to retry.")
    if not (possible := [job for job in jobs.filter(state__in=ended) if not job.lost_a_recording]):
        raise InputError(queue.LOST_A_RECORDING)
    for job in possible:
        queue.retry(job)
    audit.record_if_asked(by, "retried", comparison)


def natural_order(code: str) -> list[str]:
    """S2 before S10."""
    return [part.zfill(40) if part.isdecimal() else part for part in re.split(r"(\d+)", code)]


def _groups(sessions: Iterable[Session], design: Design) -> Groups:
    groups: Groups = {}
    for session in sorted(sessions, key=lambda one: (natural_order(one.subject.code), one.kind)):
        rows = [row for row in session.recordings.all() if _has_trials(row, design)]
        if not rows:
            cure = "Label its events"
            if design.labels:
                cure = f"This preset needs the events {', '.join(design.labels)}. Add its files"
            raise InputError(
                f"{session.subject} · {session} has no recording with trials. {cure}, or leave "
                "it out."
            )
        groups.setdefault((session.subject.code, session.kind), []).extend(rows)
    return groups


def _has_trials(row: Recording, design: Design) -> bool:
    """One that was refused counts, so that the user hears of it."""
    events = respelt(design.labels or row.labels, row.event_counts)
    return not row.ready or any(text in row.event_counts for text in events)


def _check_groups(groups: Groups, design: Design, known: Mapping[int, Labelled]) -> None:
    """Refuse what a cell's job would, and a subject whom the means would have to leave out."""
    from decoding.evaluation.preflight import check_scorable

    classes: dict[str, dict[str, list[str]]] = {}
    for (code, kind), group in groups.items():
        try:
            check_recordings(group, design.plans[0], labelled=bool(design.labels))
            for plan in design.plans:
                profiles.lenders(plan, group)
            if all(row.pk in known for row in group):
                data = design.labelled([known[row.pk] for row in group])
                classes.setdefault(kind, {})[code] = sorted(check_scorable(design.plans, data))
        except InputError as refusal:
            raise InputError(f"{code}, {kind}: {refusal}") from None
    for kind, by_code in classes.items():
        usual = commonest_classes(by_code.values())
        if odd := [code for code, own in by_code.items() if own != usual]:
            like = next(code for code, own in by_code.items() if own == usual)
            raise InputError(
                f"{odd[0]}, {kind}: Its classes are {', '.join(by_code[odd[0]])}, and those of "
                f"{like} are {', '.join(usual)}, so their scores cannot be compared. Label them "
                f"alike, or leave out {', '.join(odd)}."
            )


def _check_whole(rows: Sequence[Recording], n_cells: int) -> None:
    if not rows:
        raise InputError("No session is chosen. Tick at least one.")
    if len({row.session.subject.study_id for row in rows}) > 1:
        raise InputError("These sessions belong to several studies. Choose from one study.")
    simulated = sorted({row.session.subject.code for row in rows if row.simulated})
    if simulated and not all(row.simulated for row in rows):
        raise InputError(
            f"The EEG of {', '.join(simulated)} is simulated, and is never pooled with real EEG. "
            "Compare the simulated and the real sessions apart."
        )
    if n_cells > MOST_CELLS:
        raise InputError(
            f"That makes {n_cells} cells, and the most is {MOST_CELLS}. Choose fewer decoders."
        )
