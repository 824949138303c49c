"""A plug-in's real car in a browser: the checklist, an override, the held key and notes."""

import os

import pytest
from playwright.sync_api import expect

from bciweb.benchmarks.harness.lab import Lab
from bciweb.cli import main
from rig.link.pairing import new_code
from tests.bciweb.installing import ROOT
from tests.frontend import steps
from tests.frontend.runs import steps as live
from tests.frontend.runs.test_arm import carry_on, says
from tests.frontend.steps import button, link

pytestmark = [pytest.mark.long, pytest.mark.timeout(600)]
ENTRY_POINTS = """
[bciweb.robots]
real = tests.robots.plug_ins:RealCar
[bciweb.tasks]
creep = tests.robots.plug_ins:Creep
"""


@pytest.fixture
def lab(tmp_path):
    (package := tmp_path / "site" / "plug_ins-1.dist-info").mkdir(parents=True)
    (package / "METADATA").write_text("Name: plug-ins\nVersion: 1\n")
    (package / "entry_points.txt").write_text(ENTRY_POINTS)
    with Lab({"PYTHONPATH": os.pathsep.join([str(package.parent), str(ROOT)])}) as started:
        yield started
        print(started.logs())


def test_from_a_refusal_to_a_velocity_under_the_operators_key(lab, open_page, tmp_path):
    file, page = tmp_path / "cursor.fif", open_page()
    assert main(["simulate", "cursor", "--out", str(file), "--skill", "3", "--trials", "2"]) == 0
    steps.set_password(page, lab.sign_in_url)
    study = steps.new_study(page)
    steps.new_subject(page)
    steps.new_session(page)
    steps.upload(page, [file])
    steps.start_training(page, "lagged-linear")
    link(page, "Read the score").wait_for(timeout=180_000)
    lab.await_rig()
    page.goto(study + "pair/")
    page.get_by_label("Code").fill(new_code(lab.data / "rig"))
    button(page, "Pair").click()
    expect(page.get_by_text("is paired at")).to_be_visible()

    page.goto(study + "runs/new/")
    robot, task = (page.get_by_label(name, exact=True) for name in ("Robot", "Task"))
    robot.select_option("car")
    expect(task.locator("[value=steer]")).to_be_enabled()
    expect(page.locator("#checklist")).to_be_hidden()
    robot.select_option("car-pi")
    expect(task.locator("[value=steer]")).to_be_disabled()
    robot.select_option("real")
    task.select_option("creep")
    expect(page.locator("[data-check=person]")).to_contain_text("Choose a headset")
    button(page, "Start the run").click()
    expect(page.get_by_role("alert").first).to_contain_text("An owner may override")
    page.get_by_label("Override for this run").fill("wheels off the ground")
    live.start_run(page)

    page.get_by_label("A hardware stop is within my reach").check()
    carry_on(page, lab, lambda: says(page, "You hold control."), arm="#attend")
    expect(page.locator("[data-check=trained]")).to_contain_text("An owner overrode this")
    button(page, "It is clear").click()
    expect(page.locator("[data-check=floor] .badge")).to_have_text("Yes")
    carry_on(page, lab, page.locator("#enable").is_visible)
    live.expect_moving(page, False)
    expect(page.locator("#note")).to_have_attribute(
        "placeholder", "Space stops the robot, even here"
    )

    def press_afresh():
        page.keyboard.up("m")
        page.keyboard.down("m")

    moving = page.locator("#robot[data-moving=true]").count
    carry_on(page, lab, moving, holding=press_afresh)
    page.keyboard.up("m")
    live.expect_moving(page, False)
    button(page, "Bad signal").click()
    expect(page.locator("#note-kept")).to_contain_text("Bad signal")
    live.end_run(page)
    for told in (
        "for this run: wheels off the ground",
        "Confirmed: It is clear",
        "Note: Bad signal",
    ):
        assert says(page, told)
