"""From a live LSL stream to a moving car, and through the faults of a real calibration run."""

import re
import time

import numpy as np
import psutil
import pylsl
import pytest
from playwright.sync_api import expect

from decoding.readers import read
from tests.frontend import steps
from tests.frontend.runs import steps as live
from tests.frontend.runs.test_arm import carry_on
from tests.frontend.steps import button, link
from tests.rig.headsets import FakeHeadset, FakeMarkers, wait_until

NAMES = ["C3", "Cz", "C4", "CP3", "CP4", "Pz"]
RATE_HZ = 250


class Wearer:
    """Someone whose rhythm weakens opposite the hand that the cue stream names. Pz has come off."""

    def __init__(self):
        self.hand, self.scale, self._cues = None, 1.0, None
        self._noise = np.random.default_rng(0)

    def listen(self):
        (found,) = wait_until(lambda: pylsl.resolve_bypred("contains(name,'cues')", 1, 1))
        self._cues = pylsl.StreamInlet(found)
        self._cues.open_stream(10)

    def ignore(self):
        self._cues = None

    def __call__(self, start, stop):
        if (cues := self._cues) and (heard := cues.pull_chunk()[0]):
            self.hand = heard[-1][0].rpartition("/")[2]
        samples = self._noise.normal(0, 4, (stop - start, len(NAMES)))
        rhythm = 15 * np.sin(2 * np.pi * 11 * np.arange(start, stop) / RATE_HZ)
        for name, quiet_for in (("C3", "right"), ("C4", "left")):
            samples[:, NAMES.index(name)] += rhythm * (0.1 if self.hand == quiet_for else 1)
        samples[:, NAMES.index("Pz")] = 0
        return samples * self.scale


@pytest.fixture
def page(lab, open_page):
    # The tests kill the server, which the browser reports.
    page = open_page(allow=["ERR_CONNECTION", "ERR_EMPTY_RESPONSE", "WebSocket"])
    steps.set_password(page, lab.sign_in_url)
    return page


def open_calibration_form(page, *, trials, task_s):
    study = steps.new_study(page)
    live.shorten_protocol(page, trials=trials, task_s=task_s)
    page.goto(study)
    steps.new_subject(page, "S01")
    steps.new_session(page)
    link(page, "Record from a headset").click()
    page.get_by_label("Consent").select_option("study")


@pytest.mark.long
def test_from_a_live_stream_to_a_car(page):
    wearer = Wearer()
    with FakeHeadset(len(NAMES), RATE_HZ).start(wearer) as headset:
        open_calibration_form(page, trials=5, task_s=1.2)
        page.get_by_label(headset.name).check()
        for number, name in enumerate(NAMES, 1):
            page.get_by_label(f"Name of channel {number}").fill(name)
        page.get_by_label("Publish decisions and cues").check()
        live.start_run(page, "Check the signal")
        expect(page.locator("#verdict")).to_have_text("5 goodFlat: Pz")
        expect(page.locator("#rate")).to_have_text(re.compile(r"^2[45]\d\.\d Hz"))
        wearer.listen()

        with page.expect_popup() as opened:
            link(page, "Open the participant's screen").click()
        screen = opened.value
        button(page, "Start").click()
        expect(screen.locator("#symbol")).to_have_attribute("data-symbol", re.compile("left|right"))
        expect(page.locator("#count")).to_have_text(re.compile("^[2-9] of 15"))
        screen.keyboard.press("Space")
        expect(live.state(page)).to_have_text("Paused")
        page.get_by_label("Note").fill("<b>a door</b> slammed")
        button(page, "Note").click()
        page.get_by_role("button", name="Void").click()
        button(screen, "Resume").click()
        expect(live.state(page)).not_to_have_text("Paused")
        live.record_to_the_end(page)
        wearer.ignore()
        expect(page.locator("#curve-interval")).to_contain_text("On 15 trials")
        expect(page.locator("#curve")).to_contain_text("Optimistic")
        expect(screen.get_by_text("Too early to say")).to_have_count(0)
        button(page, "Finish and train").click()
        expect(page.get_by_role("heading", name="15 of 15 trials recorded")).to_be_visible()
        expect(page.locator("#running-score")).to_contain_text("Optimistic")
        expect(page.get_by_text("Note: <b>a door</b> slammed")).to_be_visible()
        expect(page.get_by_text("Voided by the operator.")).to_be_visible()
        screen.close()

        link(page, "Drive a robot").click()
        expect(page.get_by_text("Channel map (as last time)")).to_be_visible()
        page.get_by_label("Who wears the headset").select_option(label="S01")
        expect(page.get_by_label("Consent")).to_have_count(0)
        wearer.hand, wearer.scale = "left", 1e-6
        live.start_run(page)
        expect(page.locator("#safety-reason")).to_contain_text("times smaller than the training")
        expect(button(page, "Arm")).to_be_disabled()
        wearer.scale = 1
        live.arm(page)
        expect(page.locator("#decision")).to_have_text("left")
        live.expect_moving(page)

        headset.silent = True
        expect(page.locator("#safety-reason")).to_contain_text("No usable EEG")
        live.expect_moving(page, False)
        headset.silent = False
        expect(page.locator("#decision")).to_have_text("left")
        expect(live.state(page)).to_have_text("Stopped")


@pytest.mark.long
def test_a_calibration_outlives_its_tab_the_server_and_the_rig(lab, page, tmp_path):
    def count():
        return int(page.locator("#count").inner_text().split()[0])

    def go_on_for_a_trial(name):
        before = count()
        button(page, name).click()
        expect(page.locator("#count")).not_to_have_text(f"{before} of 9 trials")

    with FakeHeadset(NAMES, RATE_HZ).start() as headset, FakeMarkers() as markers:
        open_calibration_form(page, trials=3, task_s=1)
        page.get_by_label(markers.name).check()
        dashboard = live.start_run(page, "Check the signal")
        markers.mark("stimulus ä")
        link(page, "Use this window").click()
        expect(page.locator("#count")).to_have_text("0 of 9 trials")
        go_on_for_a_trial("Start")

        page.goto(dashboard)
        expect(page.locator("#safety-reason")).to_contain_text("hidden or closed")
        link(page, "Use this window").click()
        expect(live.state(page)).to_have_text("Paused")
        psutil.Process(lab.pid_of("web")).kill()
        expect(page.locator("#frozen")).to_be_visible()
        expect(live.state(page)).to_have_text("Paused")
        go_on_for_a_trial("Resume")

        page.keyboard.press("Space")
        expect(live.state(page)).to_have_text("Paused")
        done = count()
        killed_s = pylsl.local_clock()
        psutil.Process(lab.pid_of("rig")).kill()
        expect(page.get_by_role("heading", name=f"{done} of 9 trials recorded")).to_be_visible()
        expect(page.get_by_role("alert")).to_contain_text("was recovered")

        (stored,) = lab.data.glob("files/recordings/*/original")
        recording = read(stored)
        (first,) = [entry for entry in live.download_run(page, tmp_path) if entry["kind"] == "eeg"]
        assert recording.duration_s >= killed_s - first["clock_s"] - 1
        assert not recording.gaps
        labels = [event.label for event in recording.events]
        assert "stimulus ä" in labels
        assert sum(label in ("left", "right", "rest") for label in labels) == done

        link(page, "Resume at the next trial").click()
        expect(page.get_by_label(headset.name)).to_be_checked()
        live.start_run(page, "Check the signal")
        link(page, "Use this window").click()
        expect(page.locator("#count")).to_have_text(f"{done} of 9 trials")
        button(page, "Start").click()
        live.end_run(page, "Finish without training")
        expect(page.get_by_role("heading", name="9 of 9 trials recorded")).to_be_visible()


@pytest.mark.long
def test_notices_of_lost_eeg_and_of_saving_go_when_their_cause_does(lab, page):
    with FakeHeadset(NAMES, RATE_HZ).start() as headset:
        open_calibration_form(page, trials=3, task_s=1)
        page.get_by_label(headset.name).check()
        live.start_run(page, "Check the signal")
        link(page, "Use this window").click()
        button(page, "Start").click()
        expect(live.state(page)).to_have_text("Recording trials")
        headset.silent = True
        expect(page.locator("#safety-reason")).to_contain_text("The EEG stopped arriving")
        button(page, "Resume").click()
        expect(page.locator("#refusal")).to_contain_text("No EEG is arriving")
        headset.silent = False
        expect(page.locator("#safety-reason")).to_contain_text("is back")
        expect(page.locator("#refusal")).to_be_hidden()

        # The rig cannot store the run yet, and a server that is stopping serves no more scripts.
        (obstacle := lab.data / "files" / "runs").parent.mkdir(exist_ok=True)
        obstacle.touch()
        page.route("**/static/**", lambda route: route.abort("connectionrefused"))
        button(page, "End for now").click()
        expect(page.get_by_role("heading", name="Saving")).to_be_visible()
        expect(page.locator("#safety")).to_be_hidden()
        page.unroute("**/static/**")
        obstacle.unlink()
        expect(page.get_by_role("heading", name="of 9 trials recorded")).to_be_visible()


@pytest.mark.long
def test_a_newcomer_reaches_a_moving_robot_in_two_clicks(lab, page):
    page.get_by_role("button", name="Pour from a cup").click()
    live.arm(page)
    carry_on(page, lab, page.locator("#robot[data-moving=true]").count)
    expect(page.locator("h1 .badge")).to_have_text("Simulated")


def test_a_frozen_server_stops_the_car_and_the_page_admits_it(lab, page, tmp_path):
    steps.new_study(page)
    steps.tab(page, "Runs")
    link(page, "Drive a robot").click()
    live.start_run(page)
    live.arm(page, "Arm for driving by hand")
    page.keyboard.down("ArrowLeft")
    live.expect_moving(page)

    web = psutil.Process(lab.pid_of("web"))
    web.suspend()
    frozen_s = pylsl.local_clock()
    try:
        expect(page.locator("#frozen")).to_be_visible()
        expect(live.state(page)).to_have_text("State unknown")
        page.keyboard.press("Space")
        expect(page.get_by_text("Stop not confirmed")).to_be_visible()
        time.sleep(1)
        thawed_s = pylsl.local_clock()
    finally:
        web.resume()
    expect(page.get_by_text("Stop not confirmed")).to_be_hidden()
    expect(page.locator("#safety-reason")).to_contain_text("in touch")
    live.end_run(page)

    log = live.download_run(page, tmp_path)
    times_s = {
        kind: [log[0]["clock_s"] + entry["time_s"] for entry in log if entry["kind"] == kind]
        for kind in ("command", "safety")
    }
    # The rig stopped by itself, and the commands that had piled up were not carried out.
    assert frozen_s < times_s["safety"][1] < thawed_s
    assert max(times_s["command"]) < thawed_s
