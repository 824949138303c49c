"""BrainFlow's boards in the start forms, the API and the browser."""

import json
import re

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from bciweb.benchmarks.harness.forms import defaults_in
from common.run_spec import RunSpec
from frontend.exports.run_methods import of_run
from frontend.runs import relay
from frontend.runs import starting as pages
from rig.boards.catalogue import list_boards, measure_impedance
from rig.messages import MeasureImpedance
from robots.catalogue import ROBOTS
from sessions.review.run_trials import obstacle
from tests.frontend import steps
from tests.frontend.furnished import script_of
from tests.frontend.runs import steps as live
from tests.frontend.runs import test_starting
from tests.frontend.runs.test_arm import carry_on, press_if_there
from tests.frontend.runs.test_cursor import start
from tests.frontend.runs.test_starting import CAP
from tests.frontend.steps import button, link
from tests.rig.boards.stand_ins import workers_of

rig, submit, model = test_starting.rig, test_starting.submit, test_starting.model
record, drive = test_starting.record, test_starting.drive
PLAYED = {"name": "playback", "file": "a.csv", "master": "ganglion"}
GANGLION = {"name": "ganglion", "serial_port": "COM3"}


def board(address, **more):
    channels = [{"name": name, "role": "eeg"} for name in CAP]
    chosen = {"name": "A board", "board": address, "channel_map": {"channels": channels}}
    return {"source": "board", "stream": json.dumps(chosen | more)}


def test_the_boards_name_alone_says_whether_it_is_a_person(record):
    assert record(**board({"name": "synthetic"}, simulated=False)).simulated
    assert "No consent is recorded" in record(**board(GANGLION, simulated=True))
    assert "needs its serial port" in record(**board({"name": "cyton"}))
    assert "cannot follow the cues" in record(**board(PLAYED))
    assert "No board is chosen" in record(source="board", stream="[1]")


def test_a_runs_impedances_reach_its_rig_and_methods_but_not_the_next_form(
    record, session, signed_in
):
    assert "O1, which is not one of" in record(**board(GANGLION, impedance={"kohm": {"O1": 3}}))
    run = record(**board(GANGLION, impedance={"kohm": {"c3": 3, "C4": 8}}), consent="study")
    source = RunSpec.model_validate(run.spec).source
    assert (source.board.serial_port, source.impedance["kohm"]) == ("COM3", {"C3": 3, "C4": 8})
    run.summary = {"has_eeg": True}
    assert (
        "live, through BrainFlow's board “ganglion”, on 4 channels. Impedances were noted by hand "
        "for 2 of 4 electrodes: their median was 5.5 kΩ, and the highest 8 kΩ."
    ) in of_run(run)[0]
    again = defaults_in(signed_in.get(reverse("calibrate", args=[session.pk])).text)
    assert again["source"] == "board" and not json.loads(again["stream"])["impedance"]


def test_a_played_file_is_a_replay_for_a_browser_at_the_rig(drive, session, monkeypatch):
    assert "Pair this one first" in drive(**board(PLAYED))
    monkeypatch.setattr(pages, "is_paired", lambda *_: True)
    monkeypatch.setitem(ROBOTS._paths, "real", "tests.robots.plug_ins:RealCar")
    assert "A replay cannot see" in drive(**board(PLAYED), robot="real", task="steer", override="a")
    assert "filed under" in drive(**board(PLAYED))
    run = drive(**board(PLAYED), subject=session.subject_id, consent="study")
    assert (run.source_kind, run.subject, run.simulated) == ("replay", session.subject, False)
    assert "never saw this run's cues" in obstacle(run)
    assert drive(f"?again={run.pk}").spec["source"] == run.spec["source"]
    assert drive(**board(PLAYED | {"master": "synthetic"})).simulated


def test_the_api_lists_boards_as_last_used_and_measures(
    record, rig, study, owner, signed_in, tmp_path, monkeypatch
):
    def ask(rig, question, patience_s):
        if isinstance(message := question(reply_to=""), MeasureImpedance):
            return {"kohm": measure_impedance(message.board, from_browser=True)}
        return list_boards(tmp_path)

    monkeypatch.setattr(relay, "_ask", ask)
    (tmp_path / "private.csv").touch()
    script, url = script_of(owner), f"/api/v1/studies/{study.pk}/boards"
    record(**board(GANGLION, signature="board ganglion 9"), consent="study")
    found = {one["name"]: one for one in script.get(url, {"rig": rig.pk}).json()["boards"]}
    assert [one["name"] for one in found["ganglion"]["channel_map"]["channels"]] == list(CAP)
    assert found["ganglion"]["address"]["serial_port"] == "COM3" and not found["cyton"]["saved"]
    assert "private" not in signed_in.get(reverse("boards", args=[study.pk]), {"rig": rig.pk}).text
    body = {"rig": rig.pk, "board": {"name": "synthetic"}}
    answer = script.post(f"{url}/impedance", body, content_type="application/json").json()
    assert answer == {"kohm": [pytest.approx(1, abs=0.11)] * 2 + [None] * 14, "simulated": True}


@pytest.mark.long
@pytest.mark.timeout(600)  # the trials take real time
def test_a_board_is_connected_calibrated_and_driven_with_no_other_program(lab, open_page):
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    study = steps.new_study(page)
    live.shorten_protocol(page, trials=5, task_s=1.2)
    page.goto(study)
    steps.new_subject(page, "S01")
    steps.new_session(page)
    link(page, "Record from a headset").click()
    page.get_by_label("A BrainFlow board").check()
    page.get_by_label("Board", exact=True).select_option("ganglion")
    expect(page.get_by_label("Serial port")).to_be_visible()
    expect(page.get_by_label("Name of channel 1", exact=True)).to_have_value("")
    page.get_by_label("Board", exact=True).select_option(label="Synthetic board (simulated)")
    expect(page.get_by_label("Serial port")).to_be_hidden()
    page.get_by_label("Name of channel 1", exact=True).fill("FCz")
    page.get_by_text("Impedance, in kΩ").click()
    button(page, "Measure").click()
    expect(page.get_by_text("The simulated board gave 2 of 16")).to_be_visible()
    expect(page.get_by_label("Impedance of FCz")).to_have_value(re.compile(r"^(0\.9|1|1\.1)$"))
    page.get_by_label("Impedance of C4").fill("12.5")
    live.start_run(page, "Check the signal")
    expect(page.locator("h1 .badge")).to_have_text("Simulated")
    expect(page.locator("#impedance")).to_contain_text("12.5 kΩ, at C4")
    link(page, "Use this window").click()
    carry_on(page, lab, page.get_by_text("Thank you").first.is_visible, arm="#proceed")
    button(page, "Finish and train").click()
    expect(page.get_by_role("heading", name="15 of 15 trials recorded")).to_be_visible()

    page.goto(f"{lab.url}/recordings/1/")
    expect(page.locator("h1 .badge")).to_have_text("Simulated")
    expect(page.locator("#impedance")).to_contain_text(re.compile(r"C4 12\.5\skΩ"))
    lab.wait_until(lambda: page.request.get(f"{lab.url}/models/1/").ok, "the model", every_s=0.5)
    page.goto(f"{lab.url}/studies/1/runs/new/")
    expect(page.get_by_label("Board", exact=True)).to_have_value("synthetic")
    expect(page.get_by_text("Channel map (as last time)")).to_be_visible()
    expect(page.get_by_label("Name of channel 1", exact=True)).to_have_value("FCz")
    expect(page.get_by_label("Impedance of C4")).to_have_value("")
    # A model of sine waves may never give a command, but its probabilities always push a cursor.
    start(page, "screen", "targets", gain_x=100, assist=False)
    page.context.new_page().goto(page.url + "screen/")
    expect(page.locator("#decision")).to_have_text(re.compile("left|right|rest"))
    touched = page.get_by_role("img", name=re.compile("The cursor touched the (left|right)"))
    go_on = page.locator("#prompt button", has_text="Start")
    carry_on(page, lab, touched.count, holding=lambda: press_if_there(go_on))

    (worker,) = workers_of(lab.pid_of("rig"))
    worker.suspend()
    expect(page.locator("#safety-reason")).to_contain_text("No usable EEG")
    expect(live.state(page)).to_have_text("Stopped")
    expect(page.locator("#gaps")).to_contain_text("gap")  # a new driver has taken over
    live.end_run(page)
    assert not workers_of(lab.pid_of("rig"))
