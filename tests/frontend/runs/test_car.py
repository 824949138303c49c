"""The hybrid car in a browser: experiments B and C, and the reference run on a stand-in Pi."""

import re

import pytest
from playwright.sync_api import expect

from bciweb.cli import main
from decoding.readers import read
from rig.link.pairing import new_code
from robots.pi_link.stand_in import CAR
from tests.frontend import steps
from tests.frontend.runs import steps as live
from tests.frontend.runs.test_arm import carry_on, jog, press_if_there, says
from tests.frontend.steps import button, link
from tests.robots.pi import fixtures

stand_in_pi = fixtures.stand_in_pi
pytestmark = pytest.mark.timeout(600)  # the car moves in real time


def start(page, task, **settings):
    page.get_by_label("Task", exact=True).select_option(task)
    page.locator(f"[data-when='task={task}'] summary").click()
    for name, value in settings.items():
        field = page.locator(f"[name='task-{task}-{name}']")
        field.set_checked(value) if isinstance(value, bool) else field.fill(str(value))
    live.start_run(page)


@pytest.mark.long
def test_from_a_quick_calibration_to_the_course_and_its_reference(lab, open_page, tmp_path):
    file = tmp_path / "quick.fif"
    assert main(["simulate", "hybrid-quick", "--out", str(file), "--trials", "6"]) == 0
    page = open_page()
    steps.set_password(page, lab.sign_in_url)
    steps.new_study(page)
    steps.new_subject(page)
    steps.new_session(page)
    steps.upload(page, [file])
    steps.start_training(page, "hybrid")
    page.get_by_role("link", name=re.compile("Open the model|Read the score")).click(
        timeout=180_000
    )
    link(page, "Drive a robot").click()

    expect(page.get_by_label("Task", exact=True)).to_have_value("course")
    start(page, "course", runs=1, check=False, break_s=0, limit_s=10)
    carry_on(page, lab, lambda: page.locator("#robot[data-moving=true]").count())
    page.keyboard.press("p")
    expect(button(page, "Resume decoding")).to_be_visible()
    live.expect_moving(page, False)
    carry_on(page, lab, lambda: says(page, "Runs over the course"))
    expect(page.locator("#laps")).to_contain_text("Did not arrive")
    assert says(page, "Paused decoding.")
    course = page.url

    link(page, "Make the reference run on keys").click()
    live.start_run(page)
    forward = page.locator("[data-press=forward]")
    carry_on(page, lab, forward.is_enabled)
    page.keyboard.press("ArrowUp")
    live.expect_moving(page)
    expect(forward).to_be_disabled()
    page.keyboard.press("ArrowDown")
    live.expect_moving(page, False)
    carry_on(page, lab, lambda: says(page, "Runs over the course"))
    page.goto(course)
    expect(page.locator("#reference")).to_contain_text("Reference, on keys")
    expect(page.locator("#routes .legend")).to_contain_text("Reference")

    link(page, "Run again").click()
    start(page, "commands", each=1, lead_in_s=1, task_s=1.5, rest_s=1.5)
    carry_on(page, lab, lambda: says(page, "false commands a minute"))
    expect(page.locator("#commands tbody tr")).to_have_count(5)
    expect(page.locator("#commands tr.group")).to_contain_text(re.compile("[34]/4"))
    expect(page.locator("#asked .legend")).to_contain_text("Asked for")
    cues = [one["label"] for one in live.download_run(page, tmp_path) if one["kind"] == "cue"]
    assert sorted(cues) == ["clench", "look_down", "look_left", "look_right"]
    assert [event.label for event in read(tmp_path / "eeg").events] == cues


@pytest.mark.long
def test_a_real_cars_route_is_estimated_and_its_operator_counts(lab, open_page, stand_in_pi):
    pi, page = stand_in_pi(CAR, lab.data / "rig"), open_page()
    steps.set_password(page, lab.sign_in_url)
    study = steps.new_study(page)
    lab.await_rig()
    page.goto(study + "pair/")
    page.get_by_label("Code").fill(new_code(lab.data / "rig"))
    button(page, "Pair").click()
    expect(page.get_by_text("is paired at")).to_be_visible()
    page.goto(study + "runs/new/")
    page.get_by_text("The keyboard").click()
    page.get_by_label("Robot", exact=True).select_option("car-pi")
    page.locator("[data-when='robot=car-pi'] summary").click()
    page.locator("[name=robot-car-pi-port]").fill(str(pi.port))
    page.locator("[name=robot-car-pi-stale_s]").fill("1")
    start(page, "course", runs=1, break_s=0, pace_s=0)
    page.get_by_label("A hardware stop is within my reach").check()
    carry_on(page, lab, lambda: says(page, "You hold control."), arm="#attend")
    servos = page.locator("[data-check=servos]")
    expect(servos).to_contain_text("The servos are limp")
    jog(page, lab, "g", lambda: all(pi.chip.duties[8:12]))
    expect(servos.locator(".badge")).to_have_text("Yes")
    press_if_there(page.locator("#disarm"))

    def drives():
        press_if_there(page.locator("#prompt button:text('Start run'), [data-press=forward]"))
        return any(pi.wheels().values())

    carry_on(page, lab, drives)
    carry_on(page, lab, lambda: drives() and press_if_there(button(page, "It has arrived")))
    expect(page.locator("#prompt")).to_contain_text("How many targets")
    lab.wait_until(lambda: not any(pi.wheels().values()), "the wheels to stop")
    button(page, "2").click()
    expect(page.get_by_role("heading", name="Routes, estimated")).to_be_visible()
    expect(page.locator("#laps tbody td").nth(3)).to_have_text("2")
