from datetime import date, timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from common.errors import InputError
from decoding.protocols import PROTOCOLS
from frontend.exports.reports import study_parts
from sessions.participants import study_plans
from sessions.participants.grid import rows_of
from sessions.participants.models import PlannedSession
from sessions.participants.starting import adopt_sessions, start_step
from sessions.runs.models import Rig, Run
from sessions.studies import enrolment, protocols
from tests.sessions.factories import add_eeg, run_jobs

LEFT_RIGHT = PROTOCOLS.get("left-right").with_trials(6)
TWO_HANDS = LEFT_RIGHT.edited(classes=[one for one in LEFT_RIGHT.classes if one.name != "rest"])
RECORD = {"key": "0000000a", "title": "Day 1", "does": "record", "protocol": TWO_HANDS}
TRAIN = {"key": "0000000b", "title": "Fit", "does": "train", "decoder": "csp"}
DRIVE = {"key": "0000000c", "title": "Car", "does": "drive", "robot": "car", "task": "steer"}


def save(study, *steps, **options):
    return study_plans.save_plan(
        study, steps or [RECORD, TRAIN, DRIVE | {"runs": 2}], by=None, **options
    )


def cells(subject):
    return rows_of(study_plans.current(subject.study), [subject])[0].cells


def states(subject):
    return [cell.state for cell in cells(subject)]


@pytest.fixture
def subject(study):
    row = study.subjects.create(code="S02")
    enrolment.describe(row, consent="sharing", consent_on=date(2024, 1, 1))
    return row


def test_a_plan_is_free_until_data_is_in_and_versioned_after_that(study, session, tmp_path):
    save(study)
    assert save(study, RECORD, TRAIN).number == 1
    add_eeg(session, tmp_path)
    assert save(study, RECORD, TRAIN).number == 1, "nothing has changed"
    with pytest.raises(InputError, match="version 1 is locked"):
        save(study, RECORD)
    assert save(study, RECORD, reason="No time to train", based_on=1).number == 2
    with pytest.raises(InputError, match="another window"):
        save(study, reason="Late", based_on=1)
    versions = [(len(one.steps), one.after_data) for one in study.plans.all()]
    assert versions == [(1, True), (2, False)]
    session.delete()
    assert study_plans.is_locked(study)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([TRAIN], "Step 1: There is nothing to train on"),
        ([RECORD, DRIVE], "Step 2: A task needs a model"),
        ([RECORD, RECORD], "same title"),
        ([RECORD, TRAIN | {"decoder": "magic"}], "magic"),
        ([RECORD | {"protocol": "cursor"}, TRAIN], "cannot regress"),
        ([RECORD, TRAIN, DRIVE | {"robot": "jaco"}], "another robot"),
        ([RECORD, TRAIN, DRIVE | {"robot": "car-pi"}], "needs arena_m"),
    ],
)
def test_a_plan_that_cannot_be_followed_is_refused(study, steps, words):
    with pytest.raises(InputError, match=words):
        save(study, *steps)


def test_a_calibration_run_gets_the_protocol_as_it_was_planned(study, subject, signed_in):
    own = protocols.copy(study, "left-right")
    save(study, RECORD | {"protocol": own.key}, TRAIN)
    planned = protocols.resolve(study, own.key)
    own.delete()
    page = start_step(subject, RECORD["key"], by=None)
    assert start_step(subject, RECORD["key"], by=None) == page, "a second click adds nothing"
    asked = {"rig": Rig.objects.create(name="Rig").pk, "source": "simulated"}
    assert signed_in.post(page, asked | {"protocol": "reach"}).status_code == 200
    signed_in.post(page, asked | {"protocol": "planned"})
    assert planned.parse(study.runs.get().spec["plan"]["protocol"]) == planned.edited(decoder="csp")
    assert states(subject) == ["busy", "waiting"]


def test_the_grid_follows_the_data_and_starts_what_is_next(study, subject, signed_in, tmp_path):
    save(study)
    assert states(subject) == ["due", "waiting", "waiting"]
    with pytest.raises(InputError, match="earlier step"):
        start_step(subject, TRAIN["key"], by=None)
    start_step(subject, RECORD["key"], by=None)
    run_jobs(add_eeg(session := subject.sessions.get(), tmp_path, texts=("T1", "T2") * 5))
    assert (states(subject)[0], cells(subject)[0].text) == ("partial", "10 of 12 trials")
    run_jobs(add_eeg(session, tmp_path, seed=1))
    start_step(subject, TRAIN["key"], by=None)
    assert states(subject) == ["done", "busy", "waiting"]
    run_jobs()
    model = study.models.get()
    assert (model.card["decoder"], states(subject)) == ("csp", ["done", "done", "due"])

    form = signed_in.get(start_step(subject, DRIVE["key"], by=None)).context["form"]
    asked = [form[name].value() for name in ("model", "subject", "robot", "task", "source")]
    assert asked == [model.pk, subject.pk, "car", "steer", "stream"]
    for attempts, task, state in (
        (0, "steer", "due"),
        (3, "course", "due"),
        (3, "steer", "partial"),
        (3, "steer", "done"),
    ):
        spec, summary = {"plan": {"robot": "car", "task": task}}, {"report": {"attempts": attempts}}
        study.runs.create(
            subject=subject, decoder="csp", state=Run.State.FINISHED, spec=spec, summary=summary
        )
        assert states(subject)[2] == state

    longer = RECORD | {"protocol": TWO_HANDS.with_trials(50)}
    save(study, longer, TRAIN | {"decoder": "tangent"}, DRIVE, reason="Too noisy")
    assert [(cell.state, cell.version) for cell in cells(subject)] == [("done", 1)] * 3
    assert "by version 1" in signed_in.get(reverse("plan", args=[study.pk])).text


def add_run(subject, decoder="csp", source="stream", **fields):
    spec = {"plan": {"robot": "car", "task": "steer"}, "source": {"kind": source}}
    fields |= {"state": Run.State.FINISHED, "summary": {"report": {"attempts": 3}}}
    return subject.study.runs.create(subject=subject, decoder=decoder, spec=spec, **fields)


def record_and_train(subject, folder, seed=0):
    start_step(subject, RECORD["key"], by=None)
    run_jobs(add_eeg(subject.sessions.get(), folder, seed))
    start_step(subject, TRAIN["key"], by=None)
    run_jobs()


def test_a_step_is_done_by_the_version_under_which_it_was_done(study, subject, tmp_path):
    save(study)
    halfway, late = (study.subjects.create(code=code, simulated=True) for code in ("S03", "S04"))
    for seed, (one, n_runs) in enumerate([(subject, 2), (halfway, 1)]):
        record_and_train(one, tmp_path, seed)
        for _ in range(n_runs):
            add_run(one)
    second = RECORD | {"key": "0000000d", "title": "Day 2"}
    steps = [RECORD, second, TRAIN | {"decoder": "tangent"}, DRIVE | {"runs": 3}]
    save(study, *steps, reason="More of everything")
    for title in "Car", "Driving":  # a further version changes nothing
        save(study, *steps[:3], steps[3] | {"title": title}, reason="Clearer")
        told = [(cell.state, cell.version) for cell in cells(subject)]
        assert told == [("done", None), ("exempt", 1), ("done", 1), ("done", 1)]
        assert rows_of(study_plans.current(study), [subject])[0].next is None
    assert states(late) == ["due", "due", "waiting", "waiting"]

    add_run(halfway)
    assert states(halfway) == ["done", "due", "done", "partial"]
    assert cells(halfway)[3].text == "2 of 3 runs", "version 1's two were not done in its time"

    start_step(subject, second["key"], by=None)
    run_jobs(add_eeg(subject.sessions.get(name="Day 2"), tmp_path, 5))
    assert states(subject) == ["done"] * 4
    start_step(subject, TRAIN["key"], by=None)
    run_jobs()
    model = study.models.get(pk=cells(subject)[2].model)
    assert (model.card["decoder"], model.recordings.count()) == ("tangent", 2)
    assert states(subject) == ["done"] * 4


def test_a_simulation_or_replay_is_no_step_of_a_real_subjects(study, subject, tmp_path):
    save(study, RECORD, TRAIN, DRIVE)
    start_step(subject, RECORD["key"], by=None)
    run_jobs(add_eeg(session := subject.sessions.get(), tmp_path, simulated=True))
    assert states(subject) == ["due", "waiting", "waiting"]
    record_and_train(subject, tmp_path, 1)
    assert list(study.models.get().recordings.all()) == [session.recordings.get(simulated=False)]
    add_run(subject, source="simulated", simulated=True)
    add_run(subject, source="replay")
    assert states(subject) == ["done", "done", "due"]
    add_run(subject)
    assert states(subject) == ["done"] * 3


def test_start_keeps_what_was_typed_of_an_empty_session(study, subject):
    def started():
        start_step(subject, RECORD["key"], by=None)
        return subject.sessions.values_list("name", "date").get()

    save(study)
    today, last_week = timezone.localdate(), timezone.localdate() - timedelta(7)
    assert started() == ("Day 1", today)
    subject.sessions.update(date=last_week)
    PlannedSession.objects.update(dated=last_week)
    assert started() == ("Day 1", today), "nobody chose the day on which Start was first pressed"
    subject.sessions.update(name="With the new cap", date=last_week)
    assert started() == ("With the new cap", last_week)


def test_the_second_of_two_windows_is_told(study, signed_in):
    def window(title):
        page = signed_in.get(url).context
        forms = [page["steps"].management_form, page["change"], *page["steps"]]
        shown = {field.html_name: field.value() for form in forms for field in form}
        return {k: v for k, v in shown.items() if v is not None} | {"form-0-title": title}

    save(study)
    url = reverse("plan_edit", args=[study.pk])
    first, second = window("Monday"), window("Tuesday")
    assert signed_in.post(url, first).status_code == 302
    refused = signed_in.post(url, second).text
    assert "changed in another window" in refused and 'value="Tuesday"' in refused
    assert (study_plans.current(study).number, study_plans.current(study).steps[0].title) == (
        1,
        "Monday",
    )
    assert signed_in.post(url, window("Tuesday")).status_code == 302


def test_nothing_starts_without_consent_or_for_the_excluded(study, session, subject):
    save(study)
    with pytest.raises(InputError, match="No consent is recorded for S01"):
        start_step(session.subject, RECORD["key"], by=None)
    enrolment.exclude(subject, "Fell asleep", by=None)
    with pytest.raises(InputError, match="Fell asleep"):
        start_step(subject, RECORD["key"], by=None)


def test_sessions_that_exist_are_fitted_in_by_date_movement_and_classes(study, subject, tmp_path):
    made = {}
    for day, kind, labels in (
        (4, "imagined", {"T1": "left", "T2": "right"}),
        (1, "executed", {"T1": "left", "T2": "right"}),
        (2, "imagined", {"T1": "up", "T2": "down"}),
        (3, "imagined", {"T1": "left", "T2": "right"}),
    ):
        made[day] = subject.sessions.create(kind=kind, date=date(2024, 1, day))
        add_eeg(made[day], tmp_path, day, labels)
    run_jobs()
    save(study, RECORD, RECORD | {"key": "0000000d", "title": "Day 2"}, TRAIN)
    assert (adopt_sessions(study), adopt_sessions(study)) == (2, 0)
    first, second, training = cells(subject)
    assert (first.session, second.session) == (made[3].pk, made[4].pk)
    assert training.recordings == first.recordings | second.recordings


@pytest.mark.parametrize(
    "facts",
    [{"age": 200}, {"sex": "?"}, {"consent_on": None}, {"consent_on": date.today() + timedelta(2)}],
)
def test_impossible_details_are_refused(subject, facts):
    with pytest.raises(InputError):
        enrolment.describe(subject, **facts)


def test_a_damaged_recording_is_never_dropped_unsaid(study, subject, signed_in, tmp_path):
    save(study, RECORD, TRAIN)
    start_step(subject, RECORD["key"], by=None)
    run_jobs(*(rows := [add_eeg(subject.sessions.get(), tmp_path, seed) for seed in (1, 2)]))
    _, before = next(study_parts(study))
    rows[0].note_damage("Its stored file is missing.")
    assert next(study_parts(study))[1] == before
    with pytest.raises(InputError, match="is missing"):
        start_step(subject, TRAIN["key"], by=None)
    for form in "train", "compare":
        assert "run1.fif of S02" in signed_in.get(reverse(form, args=[study.pk])).text
    rows[0].note_damage("")
    start_step(subject, TRAIN["key"], by=None)
    run_jobs()
    rows[0].note_damage("Its stored file is missing.")
    assert states(subject) == ["done", "done"]
