"""How far each subject has come. It is read from their data, so it cannot fall out of step."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import zip_longest
from typing import Any, Literal

from django.urls import reverse

from sessions.jobs.models import Job
from sessions.participants.facts import Facts
from sessions.participants.models import StudyPlan
from sessions.participants.steps import Step, latest, sources_of
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.studies.enrolment import participant_of
from sessions.studies.models import Subject

# A step that is "waiting" lacks what an earlier one makes. One that is "exempt" was added to the
# plan after the subject had finished it.
State = Literal["waiting", "due", "busy", "partial", "failed", "done", "exempt"]
SETTLED = ("done", "exempt")


@dataclass
class Cell:
    step: Step
    state: State
    text: str = ""
    url: str = ""
    version: int | None = None  # of the plan, if the subject followed one that has changed since
    session: int | None = None
    recordings: frozenset[int] = frozenset()  # that a session has, or a training needs
    model: int | None = None  # that a training made, or a task needs
    decoder: str = ""  # of a training, by the version that it followed
    runs: tuple[int, ...] = ()  # that count for a task
    optional: bool = False  # it is settled, but today's plan offers more
    obstacle: str = ""  # in the subject, rather than in the data

    @property
    def can_start(self) -> bool:
        return (self.optional or self.state in ("due", "partial", "failed")) and not self.obstacle


@dataclass
class Row:
    subject: Subject
    cells: list[Cell] = field(default_factory=list)

    @property
    def next(self) -> Cell | None:
        cell = next((cell for cell in self.cells if cell.state not in SETTLED), None)
        return cell if cell and cell.can_start else None

    def cell(self, key: str) -> Cell | None:
        return next((cell for cell in self.cells if cell.step.key == key), None)


def rows_of(study_plan: StudyPlan, subjects: Iterable[Subject]) -> list[Row]:
    """In a fixed number of queries, if the subjects come with their `participant`."""
    subjects = list(subjects)
    facts = Facts(study_plan, [subject.pk for subject in subjects])
    versions = [one for one in facts.versions.values() if one.number < study_plan.number]
    versions.append(study_plan)
    readings: dict[int, _Reading] = {}
    for version, successor in zip_longest(versions, versions[1:]):
        sources = {step.key: sources_of(step, version.steps) for step in version.steps}
        for subject in subjects:
            reading = _Reading(facts, subject, version, successor.saved_at if successor else None)
            reading.read(readings.get(subject.pk), sources)
            readings[subject.pk] = reading
    return [readings[subject.pk].row for subject in subjects]


def n_trials(labels: dict[str, str], event_counts: dict[str, int]) -> int:
    return sum(event_counts.get(text, 0) for text in labels)


def _obstacle(subject: Subject, step: Step) -> str:
    person = participant_of(subject)
    if person.exclusion:
        return f"{subject} is excluded ({person.exclusion}). Include them again first."
    if step.does != "train" and not (person.consent or subject.simulated):
        return f"No consent is recorded for {subject}. Record it first."
    return ""


class _Reading:
    """One subject's data against one version of the plan, up to when that was replaced."""

    def __init__(
        self, facts: Facts, subject: Subject, study_plan: StudyPlan, until: datetime | None
    ) -> None:
        self.facts, self.plan, self.until = facts, study_plan, until
        self.row = Row(subject)
        self.counted: set[int] = set()  # no run counts for two steps

    def read(self, earlier: "_Reading | None", sources: Mapping[str, Sequence[Step]]) -> None:
        for step in self.plan.steps:
            if step.does == "record":
                cell = self._session(step)
            elif step.does == "train":
                cell = self._training(step, sources[step.key])
            else:
                cell = self._task(step)
            if earlier and cell.state not in ("done", "busy"):
                cell = earlier.honoured(cell)
            cell.obstacle = _obstacle(self.row.subject, step)
            self.counted.update(cell.runs)
            self.row.cells.append(cell)

    def honoured(self, cell: Cell) -> Cell:
        """A later version's open step, given what was done under this one."""
        then = self.row.cell(cell.step.key)
        if then and then.step.does != cell.step.does:
            then = None
        if then and then.state == "done" and cell.step.does != "record":
            more_data = cell.step.does == "train" and cell.recordings > then.recordings
            version = then.version or self.plan.number
            done = replace(then, step=cell.step, version=version, optional=False)
            return replace(done, recordings=cell.recordings, optional=True) if more_data else done
        finished = all(one.state in SETTLED for one in self.row.cells)
        if finished and (then is None or then.state == "exempt") and not cell.text:
            version = (then.version if then else None) or self.plan.number
            return replace(cell, state="exempt", version=version, optional=cell.state == "due")
        return cell

    def _in_time(self, rows: Iterable[dict[str, Any]], key: str) -> list[dict[str, Any]]:
        return [row for row in rows if self.until is None or row[key] < self.until]

    def _session(self, step: Step) -> Cell:
        if (link := self.facts.links.get((self.row.subject.pk, step.key))) is None:
            return Cell(step, "due")
        session, version = link
        followed = version.step(step.key) or step
        own = self._in_time(self.facts.recordings[session], "created_at")
        counts = {
            one["pk"]: n_trials(one["labels"], one["event_counts"])
            for one in own
            if one["status"] in Recording.READ
        }
        cell = Cell(step, "due", url=reverse("session", args=[session]), session=session)
        cell.recordings = frozenset(pk for pk, count in counts.items() if count)
        done, wanted = sum(counts.values()), followed.protocol.n_trials if followed.protocol else 1
        if own and (followed.movement, followed.protocol) != (step.movement, step.protocol):
            cell.version = version.number
        if session in self.facts.calibrations and self.until is None:
            cell.state, cell.text = "busy", "Recording"
            cell.url = reverse("run", args=[self.facts.calibrations[session]])
        elif any(one["status"] == Recording.Status.IMPORTING for one in own):
            cell.state, cell.text = "busy", "Importing"
        elif done >= wanted:
            cell.state, cell.text = "done", f"{done} trials"
        elif own:
            cell.state = "partial"
            cell.text = f"{done} of {wanted} trials" if done else "No labelled trials"
        return cell

    def _training(self, step: Step, sources: Sequence[Step]) -> Cell:
        sessions = [cell for cell in self.row.cells if cell.step in sources]
        if not all(cell.recordings and cell.state != "busy" for cell in sessions):
            return Cell(step, "waiting", decoder=step.decoder)
        cell = Cell(step, "due", decoder=step.decoder)
        cell.recordings = frozenset(pk for session in sessions for pk in session.recordings)
        inputs = step.decoder, cell.recordings
        if models := self._in_time(self.facts.models[inputs], "asked_at"):
            cell.state, cell.text, cell.model = "done", "Trained", models[0]["pk"]
            cell.url = reverse("model", args=[cell.model])
        elif self.until is None and (jobs := self.facts.jobs[inputs]):
            active = jobs[0]["state"] in Job.ACTIVE
            cell.state = "busy" if active else "failed"
            cell.text = "Training" if active else jobs[0]["state"].capitalize()
            cell.url = reverse("job", args=[jobs[0]["pk"]])
        return cell

    def _task(self, step: Step) -> Cell:
        training = latest("train", self.plan.steps, step)
        trained = training and self.row.cell(training.key)
        assert training and trained, "a plan has a training before each task"
        runs = [
            run
            for run in self._in_time(self.facts.drives[self.row.subject.pk], "created_at")
            if (run["decoder"], run["spec__plan__robot"], run["spec__plan__task"])
            == (trained.decoder, step.robot, step.task)
            and run["pk"] not in self.counted
        ]
        scored = [run["pk"] for run in runs if run["summary__report__attempts"]][: step.runs]
        live = [run["pk"] for run in runs if run["state"] in Run.OPEN]
        cell = Cell(step, "due" if trained.model else "waiting", model=trained.model)
        if len(scored) == step.runs:
            cell.state, cell.text = "done", f"{step.runs} run{'s' * (step.runs > 1)}"
        elif live:
            cell.state, cell.text = "busy", "Running"
            scored += live
        elif scored:
            cell.state = "partial" if trained.model else "waiting"
            cell.text = f"{len(scored)} of {step.runs} runs"
        if scored:
            cell.runs, cell.url = tuple(scored), reverse("run", args=[scored[-1]])
            cell.version = trained.version if trained.decoder != training.decoder else None
        return cell
