"""After any order of work, nothing of a person who withdrew is left, unless the receipt names it.

The test keeps its own account, and never reads the lineage. It looks for markers that it plants in
names, notes, events and samples. Weights and scores have no marker to look for, so it also notes
which files and results each job made, and from whose recordings.
"""

import io
import itertools
import json
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from decoding.comparison.design import make_design
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.recording import Event, Recording
from decoding.transfer import donor_cache
from sessions.comparisons.models import Cell
from sessions.comparisons.services import queue_comparison
from sessions.imports.batches.proposal import Proposal
from sessions.recordings.models import Recording as Stored
from sessions.studies.models import Subject
from sessions.studies.services import create_study
from sessions.training.models import TrainedModel
from sessions.training.services import queue_training
from tests.sessions.database import bytes_of
from tests.sessions.factories import agree_to_share, run_jobs
from tests.sessions.lineage.dropping import confirm, drop, upload

RATE_HZ, N_TRIALS, TRIAL_S = 100, 12, 4
PLANS = {
    "tangent": Plan(decoder="tangent"),
    "krr": Plan(decoder="krr", targets=("vel_x",), settings={"centres": 10}),  # holds signal
}
any_one = st.integers(0, 11)
numbers = itertools.count(1)


@dataclass(eq=False)
class Take:
    """One recording's samples, through every row that they are ever given."""

    number: int = field(default_factory=lambda: next(numbers))
    subject: int | None = None
    row: int | None = None
    name: str = ""

    def samples(self):
        # A seed of its own: other tests leave noise from seeds 1, 2… in the same data folder.
        return np.random.default_rng([*b"any order", self.number]).normal(0, 10, (3, 50 * RATE_HZ))

    def file(self, folder):
        self.name = f"Name{next(numbers)}x"
        events = [Event(1 + TRIAL_S * n, 3.5, ("left", "right")[n % 2]) for n in range(N_TRIALS)]
        events.append(Event(0, 0, f"Said{self.number}x"))
        samples = np.vstack([eeg := self.samples(), np.sin(np.arange(eeg.shape[1]) / 50)])
        made = Recording.from_array(samples, RATE_HZ, ["C3", "Cz", "C4"], ["vel_x"], events=events)
        write_fif(made, path := folder / f"{self.number}.fif")
        return path.read_bytes()

    def markers(self):
        """The samples as traces and BIDS keep them, in µV, and as FIF does, in volts."""
        first = self.samples()[:, :2].astype("f4")
        in_volts = (first[:, 0].astype(float) * 1e-6).astype(">f4")
        texts = self.name.encode(), f"Said{self.number}x".encode()
        return [*texts, first[0].tobytes(), first[:, 0].tobytes(), in_volts.tobytes()]


class Study(RuleBasedStateMachine):
    def __init__(self, client, owner, data, folder):
        super().__init__()
        self.client, self.data, self.folder = client, data, folder
        self.seen = set()  # to show that the checks had something to find
        self.study = create_study("Any order", owner=owner)
        self.takes, self.withdrawn, self.erased = [], [], []
        self.refused_names = []  # no row may keep one, though SQLite's log has it for a while
        self.notes = {}  # by subject, the marker in their notes
        self.made_from = defaultdict(set)  # by a file's path, or a result's kind and key

    def post(self, name, pk, /, **fields):
        answer = self.client.post(reverse(name, args=[pk]), fields)
        assert answer.status_code == 302, answer.text

    def files(self):
        return {path for root in self.data for path in root.rglob("*") if path.is_file()}

    def work(self, takes):
        before = self.files()
        run_jobs()
        for path in self.files() - before:
            self.made_from[path] = set(takes)
        assert not list(self.study.jobs.exclude(state="done").values_list("name", "error"))

    def stored(self):
        return [take for take in self.takes if take.row]

    def rows(self, takes):
        return list(Stored.objects.filter(pk__in=[take.row for take in takes]))

    def of(self, subject):
        return [take for take in self.stored() if take.subject == subject]

    def with_data(self):
        return sorted({take.subject for take in self.stored()})

    def new_subject(self):
        subject = self.study.subjects.create(
            code=f"P{next(numbers)}", notes=f"Note{next(numbers)}x"
        )
        self.notes[subject.pk] = subject.notes.encode()
        agree_to_share(subject)
        return subject.pk

    def add(self, take, subject, zipped):
        """Returns why it was refused, if it was."""
        content, subject = take.file(self.folder), Subject.objects.get(pk=subject)
        if zipped:
            contents = {f"{subject}/{take.name}.fif": content}
            batch = drop(self.client, self.study, contents)
            if refused := Proposal.load(batch.proposal).left_out:
                self.post("batch_discard", batch.pk)
                return refused[0][1]
            confirm(batch, subject.code)
        else:
            answer = upload(self.client, subject.sessions.create(), f"{take.name}.fif", content)
            if "error" in answer:
                return answer["error"]
        self.work([take])
        take.row, take.subject = Stored.objects.get(name=f"{take.name}.fif").pk, subject.pk
        everything = b"".join(path.read_bytes() for path in self.files())
        assert sum(marker in everything for marker in take.markers()) >= 3, "they are planted"
        return None

    @initialize(other=st.integers(0, 1))
    def two_people_and_their_models(self, other):
        for zipped in True, False:
            self.import_a_recording(None, zipped)
        self.train(0, other, "krr")
        self.train(other, 0, "donors")

    @rule(whose=st.none() | any_one, zipped=st.booleans())
    def import_a_recording(self, whose, zipped):
        known = whose is not None and self.notes
        self.takes.append(take := Take())
        assert not self.add(take, pick(self.notes, whose) if known else self.new_subject(), zipped)

    @precondition(lambda self: any(not take.row for take in self.takes) or self.withdrawn)
    @rule(which=any_one, zipped=st.booleans())
    def import_again_under_another_code(self, which, zipped):
        take = pick([*self.withdrawn, *(one for one in self.takes if not one.row)], which)
        name, refusal = take.name, self.add(take, self.new_subject(), zipped)
        if refusal:
            self.refused_names.append(take.name.encode())
            take.name = name
        assert ("who withdrew" in (refusal or "")) == (take in self.withdrawn)
        self.seen.update(["refused"] * bool(refusal))

    @precondition(stored)
    @rule(whose=any_one, other=any_one, how=st.sampled_from(["donors", "krr", "tangent"]))
    def train(self, whose, other, how):
        own, others = (self.of(pick(self.with_data(), n)) for n in (whose, whose + 1 + other))
        others = [] if others == own else others
        own, donors = (own, others) if how == "donors" else (own + others * (other % 2), [])
        job = queue_training(
            self.rows(own),
            PLANS.get(how, Plan()),
            user=None,
            donors=self.rows(donors),
            name=f"Model{next(numbers)}x",
        )
        cached = self.files()
        self.work(own + donors)
        for path in self.files() - cached:
            if path.suffix == ".safetensors":
                self.made_from[path] = set(donors)
                self.seen.add("donors' cache")
        job.refresh_from_db()
        self.made_from["model", job.model_id] = set(own + donors)
        self.made_from["alone", job.model_id] = set(own)

    @precondition(stored)
    @rule(whose=any_one)
    def compare(self, whose):
        takes = {take for n in (0, 1) for take in self.of(pick(self.with_data(), whose + n))}
        sessions = {row.session for row in self.rows(takes)}
        name = f"Comparison{next(numbers)}x"
        comparison = queue_comparison(
            sessions, make_design(["tangent", "csp"]), user=None, name=name
        )
        self.work(takes)
        for cell in comparison.cells.all():
            subject = self.study.subjects.get(code=cell.subject)
            self.made_from["cell", cell.pk] = set(self.of(subject.pk))

    @precondition(stored)
    @rule(which=any_one, form=st.sampled_from(["BIDS", "report", "FIF", "EDF"]))
    def export(self, which, form):
        if form in ("FIF", "EDF"):
            self.post("recording_exports", (take := pick(self.stored(), which)).row, form=form)
            self.work([take])
        else:
            self.post("study_exports", self.study.pk, form=form)
            self.work(self.stored())

    @precondition(lambda self: self.notes)
    @rule(whose=any_one, swap=st.booleans())
    def rename(self, whose, swap):
        """With `swap`, a newcomer takes the old code."""
        subject = Subject.objects.get(pk=pick(self.notes, whose))
        self.post("subject_edit", subject.pk, code=f"P{next(numbers)}", notes=subject.notes)
        if swap:
            self.post("subject_edit", new := self.new_subject(), code=subject.code, notes="")
            self.notes[new] = b"they have no notes"

    @precondition(stored)
    @rule(which=any_one, to=any_one)
    def move(self, which, to):
        take, subject = pick(self.stored(), which), Subject.objects.get(pk=pick(self.notes, to))
        session = subject.sessions.create()
        self.post("recording_edit", take.row, name=f"{take.name}.fif", session=session.pk)
        take.subject = subject.pk

    @precondition(stored)
    @rule(which=any_one, what=st.sampled_from(["session", "recording", "subject"]))
    def delete(self, which, what):
        (row,) = self.rows([pick(self.stored(), which)])
        subject = row.session.subject_id
        self.post(
            f"{what}_delete", {"session": row.session_id, "subject": subject}.get(what, row.pk)
        )
        left = set(Stored.objects.values_list("pk", flat=True))
        for take in self.takes:
            take.row = take.row if take.row in left else None
            if what == "subject" and take.subject == subject:
                take.subject = None
        if what == "subject":
            del self.notes[subject]

    @precondition(lambda self: self.notes)
    @rule(whose=any_one, every_model=st.booleans())
    def withdraw(self, whose, every_model=False):
        subject = Subject.objects.get(pk=pick(self.notes, whose))
        theirs = {take for take in self.takes if take.subject == subject.pk}
        before = set(self.study.models.values_list("pk", flat=True))
        ticked = {"delete_models": "on"} if every_model else {}
        self.post("subject_withdraw", subject.pk, code=subject.code, **ticked)
        self.work([])
        self.takes = [take for take in self.takes if take not in theirs]
        self.withdrawn += sorted(theirs, key=lambda take: take.number)
        self.erased.append(self.notes.pop(subject.pk))
        gone = before - set(self.study.models.values_list("pk", flat=True))
        own = {pk for pk in before if self.made_from["alone", pk] <= theirs}
        assert gone >= own and (every_model or gone == own)
        assert len(self.rows(self.stored())) == len(self.stored()), "nobody else lost anything"
        self.seen.update(["own model gone"] * bool(own))

    @invariant()
    def nothing_of_theirs_is_left_unnamed(self):
        if not self.erased:
            return
        withdrawn = set(self.withdrawn)
        markers = [*self.erased, *(one for take in withdrawn for one in take.markers())]
        receipts = json.dumps([row.receipt for row in self.study.withdrawals.all()])
        named = [model for model in self.study.models.all() if model.name in receipts]
        for model in set(self.study.models.all()) - set(named):
            assert not self.made_from["model", model.pk] & withdrawn, model
        for cell in Cell.objects.filter(comparison__study=self.study):
            assert not self.made_from["cell", cell.pk] & withdrawn, cell
        self.seen.update(["model named"] * bool(named))

        for path in self.files() - {Path(model.file.path) for model in named}:
            assert not self.made_from[path] & withdrawn, path
            if named and path.name.startswith(Path(connection.settings_dict["NAME"]).name):
                continue  # their rows are in it, and the rest is looked through below
            content = unpacked(path)
            assert not [marker for marker in markers if marker in content], path
        markers += self.refused_names
        for table in apps.get_models():
            rows = table._base_manager.all()
            if table is TrainedModel:
                rows = rows.exclude(pk__in=[model.pk for model in named])
            content = repr(list(rows.values())).encode()
            assert not [marker for marker in markers if marker in content], table

    def teardown(self):
        """In the end everybody withdraws, so that no order of work goes unchecked."""
        while self.notes:
            self.withdraw(0)
            self.nothing_of_theirs_is_left_unnamed()
        if self.withdrawn:
            self.import_again_under_another_code(0, zipped=len(self.erased) % 2)
            self.nothing_of_theirs_is_left_unnamed()
        self.post("study_delete", self.study.pk)


def pick(among, number):
    return list(among)[number % len(among)]


def unpacked(path):
    content = bytes_of(path)
    if not content.startswith(b"PK\3\4"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(name.encode() + archive.read(name) for name in archive.namelist())


@pytest.fixture
def new_study(signed_in, owner, store, tmp_path, settings, monkeypatch):
    (folder := tmp_path / "uploads").mkdir()
    monkeypatch.setenv(donor_cache.VARIABLE, str(tmp_path / "outside"))
    data = [store, settings.SCRATCH_DIR, settings.DATA_DIR]
    return lambda: Study(signed_in, owner, data, folder)


def limited_to(n_orders, n_steps):
    return settings(
        max_examples=n_orders,
        stateful_step_count=n_steps,
        phases=[Phase.generate],  # shrinking would train for hours
        suppress_health_check=list(HealthCheck),
    )


def test_a_few_orders_of_work(new_study):
    run_state_machine_as_test(seed(1)(new_study), settings=limited_to(2, 10))


@pytest.mark.long
@pytest.mark.timeout(600)
def test_many_orders_of_work(new_study):
    run_state_machine_as_test(seed(2)(new_study), settings=limited_to(6, 20))


@pytest.mark.long
def test_one_order_with_every_kind_of_work(new_study):
    study = new_study()
    study.two_people_and_their_models(other=1)
    study.train(0, 0, "krr")
    study.import_a_recording(0, zipped=False)
    study.compare(0)
    study.move(2, 1)
    study.delete(0, "session")
    study.rename(0, swap=True)
    for form in "BIDS", "report", "EDF":
        study.export(0, form)
    for step in (
        lambda: study.withdraw(0),
        lambda: study.import_again_under_another_code(0, zipped=True),
        lambda: study.export(0, "BIDS"),
        lambda: study.export(0, "report"),
    ):
        step()
        study.nothing_of_theirs_is_left_unnamed()
    study.teardown()
    assert study.seen == {"donors' cache", "own model gone", "model named", "refused"}
