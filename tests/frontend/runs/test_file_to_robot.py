"""From EEG files to a moving car, as a new user and a colleague would do it."""

import json

import numpy as np
from playwright.sync_api import expect

from bciweb.cli import main
from decoding.readers import read
from tests.frontend import steps
from tests.frontend.runs import steps as live
from tests.frontend.steps import button, link


def test_from_files_to_a_car_that_a_colleague_can_stop(
    lab, open_page, shared_eeg, tmp_path, capsys
):
    files = [shared_eeg / f"eegmmidb/S007/S007R{run:02}.edf" for run in (4, 8, 12)]
    ada, bo = open_page(), open_page()
    steps.set_password(ada, lab.sign_in_url)
    study = steps.new_study(ada)
    steps.set_password(bo, steps.invite(ada, "bo"), "bo")
    ada.goto(study)
    steps.new_subject(ada)
    steps.new_session(ada)
    steps.upload(ada, files)
    steps.label(ada, {"T1": "left", "T2": "right"})
    steps.start_training(ada)
    expect(ada.locator("progress").or_(link(ada, "Read the score")).first).to_be_visible()
    assert steps.read_score(ada) >= 0.9
    (tmp_path / "model").write_bytes(ada.request.get(ada.url + "file/").body())
    ada.get_by_label("Threshold for this model’s runs").select_option("0.4")
    button(ada, "Use this threshold").click()
    expect(ada.locator("#control h2")).to_contain_text("0.4 Optimistic pick")

    link(ada, "Drive a robot").click()
    ada.get_by_label("Re-centring").select_option("on")
    live.start_run(ada)
    expect(ada.locator("#overrides")).to_contain_text("Threshold 0.4. Re-centred by up to")
    expect(ada.get_by_text("Replay of training data")).to_be_visible()
    bo.goto(study)
    link(bo, "Simulated car, S007R04.edf").click()
    expect(bo.locator("#holder")).to_have_text("ada holds control.")
    expect(button(bo, "Arm")).to_be_hidden()

    live.arm(ada)
    parked = bo.locator("#car").get_attribute("transform")
    live.expect_moving(bo)
    expect(bo.locator("#car")).not_to_have_attribute("transform", parked)
    expect(bo.locator("#bars li")).to_have_count(2)
    # Space stops, and does not press the button that has the focus.
    button(ada, "Disarm").focus()
    ada.keyboard.press("Space")
    expect(bo.locator("#safety-reason")).to_have_text("Stopped by ada.")
    live.expect_moving(bo, False)

    button(ada, "Reset").click()
    live.arm(ada)
    live.expect_moving(ada)
    button(bo, "Stop").click()
    expect(ada.locator("#safety-reason")).to_have_text("Stopped by bo.")
    live.expect_moving(ada, False)

    # The second click of a double click falls on whatever has taken the button's place.
    button(ada, "Reset").dblclick(delay=100)
    expect(button(ada, "Arm for driving by hand")).to_be_enabled()
    expect(live.state(ada)).to_have_text("Disarmed")
    live.arm(ada, "Arm for driving by hand")
    ada.keyboard.down("ArrowDown")
    live.expect_moving(ada)
    ada.keyboard.up("ArrowDown")
    live.expect_moving(ada, False)
    live.end_run(ada)
    expect(bo.get_by_role("row", name="Stopped. bo")).to_be_visible()

    log = live.download_run(ada, tmp_path)
    assert {"decision", "command", "robot", "safety"} <= {entry["kind"] for entry in log}
    stored, original = read(tmp_path / "eeg"), read(files[0])
    np.testing.assert_array_equal(stored.read(), original.read(stop=stored.n_samples))

    capsys.readouterr()
    replay = "--continuous --recentre --confidence 0.4"
    expect(ada.get_by_text(replay)).to_be_visible()
    assert main(["predict", str(tmp_path / "model"), str(files[0]), *replay.split(), "--json"]) == 0
    offline = {
        round(step["time_s"] * original.rate_hz): step
        for step in json.loads(capsys.readouterr().out)["steps"]
    }
    decisions = [entry for entry in log if entry["kind"] == "decision"]
    assert len(decisions) > 10
    for decision in decisions:
        step = offline[decision["sample"]]
        assert abs(decision["recentred_by"] - step["recentred_by"]) < 1e-5
        for name, probability in decision["probabilities"].items():
            assert abs(probability - step["probabilities"][name]) < 1e-5
