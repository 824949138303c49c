"""The arm in a browser: the simulator, and the stand-in for a real one."""

import json
import math
import re

import numpy as np
import pytest
from playwright.sync_api import Error, expect

from bciweb.cli import main
from robots.jaco import scene
from tests.frontend import steps
from tests.frontend.runs import steps as live
from tests.frontend.steps import button, link
from tests.robots.jaco.stand_in import StandIn

pytestmark = pytest.mark.timeout(600)  # the arm moves in real time
QUICK = {"runs": 2, "trials": 1, "rest_s": 1, "cue_s": 0.5, "break_s": 0, "speed_m_s": 0.15}


@pytest.fixture(scope="module")
def reaches(tmp_path_factory):
    file = tmp_path_factory.mktemp("arm") / "reaches.fif"
    options = ["--seed", "3", "--skill", "3", "--trials", "5", "--rate", "100"]
    assert main(["simulate", "reach", "--out", str(file), *options]) == 0
    return file


def study_with_a_model(page, lab, file):
    steps.set_password(page, lab.sign_in_url)
    study = steps.new_study(page)
    steps.new_subject(page)
    steps.new_session(page)
    steps.upload(page, [file])
    steps.start_training(page, "tangent")
    steps.read_score(page)
    return study


def start_task(page, task, **settings):
    page.get_by_label("Task", exact=True).select_option(task)
    page.locator(f"[data-when='task={task}'] summary").click()
    for name, value in (settings or QUICK).items():
        page.locator(f"[name='task-{task}-{name}']").fill(str(value))
    if task != "choose":  # the papers' experiments, which take one trial for a decision
        page.locator(f"[name='task-{task}-assist']").uncheck()
    button(page, "Start the run").click()
    expect(live.state(page)).to_have_text(re.compile("Disarmed|Stopped"))
    return page.url


def press_if_there(target):
    press = "all => all.filter(one => one.checkVisibility() && !one.disabled).map(o => o.click())"
    try:
        return target.evaluate_all(press)
    except Error as fault:
        if "navigation" not in fault.message:  # a run's page reloads when the run ends
            raise
        return []


def carry_on(page, lab, condition, arm="#arm", holding=None):
    """A loaded machine can stall long enough to stop the arm. An operator would arm it again."""

    def look():
        if condition():
            return True
        press_if_there(page.locator(f"#reset, {arm}"))
        if holding:
            holding()
        return False

    lab.wait_until(look, "the arm", every_s=0.3)


def jog(page, lab, key, condition):
    def press():
        if not page.locator(".pad .held").count():
            page.keyboard.up(key)
            page.keyboard.down(key)

    carry_on(page, lab, condition, "#arm-by-hand", press)
    page.keyboard.up(key)
    live.expect_moving(page, False)


def hold_prompt(page):
    idle = page.locator("#prompt .hold:not(.held)")
    boxes = idle.evaluate_all("all => all.map(one => one.getBoundingClientRect().toJSON())")
    for box in boxes:
        page.mouse.up()
        page.mouse.move(box["x"] + 20, box["y"] + 20)
        page.mouse.down()


def picture(page, host="#robot"):
    return page.locator(f"{host} canvas").evaluate("canvas => canvas.toDataURL()")


def teach(page, arm, name):
    """As if it had been brought there with its joystick."""
    target = scene.PLACES[name]
    for _ in range(60):
        hand = arm.posture.tool
        twist = np.concatenate(
            [target.position_m - hand.position_m, hand.rotation @ hand.turn_to(target)]
        )
        arm.posture = arm.posture.moved(twist, 0.2)
    x_cm, y_cm, z_cm = (abs(round(100 * part)) for part in target.position_m)
    expect(page.locator(".space-caption")).to_contain_text(
        re.compile(rf"{x_cm} cm \w+, {y_cm} cm \w+, {z_cm} cm")
    )
    row = page.locator(f"[data-place={name}]")
    row.get_by_text("Teach here").click()
    expect(row.locator(".badge")).to_have_text("Taught")


@pytest.mark.long
def test_a_simulated_participant_grasps_with_the_simulated_arm(lab, open_page, reaches, tmp_path):
    page = open_page()
    study_with_a_model(page, lab, reaches)
    link(page, "Drive a robot").click()
    expect(page.get_by_label("Robot", exact=True)).to_have_value("jaco")
    expect(page.get_by_label("Person", exact=True)).to_have_value("3")
    url = start_task(page, "reach-grasp")

    canvas = page.locator("#robot canvas")
    expect(page.locator(".space-caption")).to_contain_text(
        "20 cm left, 55 cm ahead, 22 cm up, open"
    )
    pictures = [picture(page)]
    for change in (
        lambda: canvas.drag_to(canvas, target_position={"x": 40, "y": 150}),
        lambda: canvas.press("ArrowLeft"),
        lambda: page.locator("[data-theme-switch]").click(),
    ):
        change()
        lab.wait_until(lambda: picture(page) not in pictures, "another picture")
        pictures.append(picture(page))

    screen = page.context.new_page()
    screen.goto(url + "screen/")
    carry_on(page, lab, lambda: screen.locator("#live[data-cue=go]").count())
    expect(screen.locator("#goal")).to_have_text(re.compile("Reach (left|right|forward|up)"))
    carry_on(page, lab, lambda: says(page, "Run 2"))
    screen.close()
    carry_on(page, lab, lambda: says(page, "Who did what"))
    log = live.download_run(page, tmp_path)
    cues = {one["serial"]: one["time_s"] for one in log if one["kind"] == "goal" and one["serial"]}
    shown = next(one for one in log if one["kind"] == "shown")
    assert -0.5 < shown["clock_s"] - log[0]["clock_s"] - cues[shown["serial"]] < 4

    expect(page.locator("#attempts-by-run .group")).to_have_text([re.compile("Run .: . of 1")] * 2)
    expect(page.locator("#paths canvas")).to_be_visible()
    successes = page.locator("#attempts-by-run .badge.ok").count()
    link(page, "All subjects").click()
    expect(page.get_by_role("heading", name="Reach and grasp")).to_contain_text("Simulated")
    expect(page.locator(".results tbody tr")).to_contain_text(
        re.compile(rf"S007.*{successes / 2:.2f} \(±", re.S)
    )


@pytest.mark.long
def test_choosing_shows_the_split_then_hides_it_for_the_answer(lab, open_page, reaches):
    page = open_page()
    study_with_a_model(page, lab, reaches)
    link(page, "Drive a robot").click()
    page.get_by_label("Robot", exact=True).select_option("car")
    url = start_task(page, "choose", goals=3, names="tea, <b>book</b>, phone", rest_s=1, cue_s=4)
    screen = page.context.new_page()
    screen.goto(url + "screen/")
    wanted = screen.locator(".goal-board .wanted:is(.first, .second)")
    carry_on(page, lab, wanted.is_visible)
    expect(screen.locator(".goal-board li")).to_have_text(["tea", "<b>book</b>", "phone"])
    expect(screen.locator(".goal-board .sides strong")).to_have_text(["left", "right"])
    expect(page.locator("#robot .goal.marked")).to_have_count(1)
    expect(page.locator("[data-place]")).to_have_count(9)
    carry_on(
        page, lab, lambda: screen.locator("[data-cue=go] .goal-board li:not(:visible)").count()
    )
    carry_on(page, lab, lambda: says(page, "answered"))
    live.expect_moving(page, False)
    button(page, "End the run").click()
    expect(page.locator("#choices tbody tr").last).to_contain_text("Void")
    expect(page.locator(".stats").first).to_contain_text(re.compile("Assisted.*33%", re.S))


def says(page, text):
    return page.get_by_text(text).first.is_visible()


def confirm(page, lab, check, label):
    """A command from a view that has fallen behind is refused. An operator would press again."""
    passed = page.locator(f"[data-check={check}] .badge.ok")
    press = page.locator(f"[data-check={check}] button:text('{label}')")
    press.click()

    def look():
        if page.locator("#refusal", has_text="arrived too late").is_visible():
            press_if_there(press)
        return passed.count()

    lab.wait_until(look, "the confirmation", every_s=0.3)


def take_control(page):
    expect(button(page, "Take control")).to_be_disabled()
    page.get_by_label("A hardware stop is within my reach").check()
    button(page, "Take control").click()
    expect(page.locator("#holder")).to_have_text("You hold control.")


@pytest.mark.long
def test_a_real_arm_needs_pairing_a_hardware_stop_and_its_operator(lab, open_page, reaches, capsys):
    ada, bo = open_page(), open_page()
    study = study_with_a_model(ada, lab, reaches)
    steps.set_password(bo, steps.invite(ada, "bo"), "bo")
    with StandIn() as arm:
        arm.object_turns = 3000
        steps.tab(ada, "Runs")
        link(ada, "Set up a robot").click()
        link(ada, "Pair this browser").click()
        capsys.readouterr()
        assert main(["pair", "--data", str(lab.data), "--json"]) == 0
        for code in ("0", json.loads(capsys.readouterr().out)["code"]):
            ada.get_by_label("Code").fill(code)
            button(ada, "Pair").click()
            expect(
                ada.get_by_text("Tries left: 4" if code == "0" else "is paired at")
            ).to_be_visible()
        ada.get_by_label("Robot", exact=True).select_option("jaco-ros")
        ada.get_by_label("rosbridge's port").fill(str(arm.port))
        ada.locator("[name=robot-jaco-ros-stale_s]").fill("1")
        bo.goto(live.start_run(ada, "Connect"))
        expect(ada.locator("#link")).to_contain_text(f"Up, at 127.0.0.1:{arm.port}")
        expect(bo.get_by_text("This browser can watch and stop")).to_be_visible()
        expect(button(ada, "Arm for driving by hand")).to_be_hidden()
        take_control(ada)
        expect(ada.locator("[data-check=reach]")).to_contain_text("5 cm/s at most")
        confirm(ada, lab, "reach", "Nobody is in reach")
        for name in ("start", "left", "right", "mouth", "forward"):
            teach(ada, arm, name)

        button(ada, "Lend control").click()
        expect(bo.locator("#attendant")).to_have_text("On loan from ada, at the rig.")
        expect(button(bo, "Teach Start")).to_be_disabled()
        jog(bo, lab, "r", lambda: arm.position_m[2] > 0.25)
        carry_on(bo, lab, lambda: "Armed" in live.state(bo).inner_text(), "#arm-by-hand")
        run_url = ada.url
        ada.goto(study)
        expect(bo.locator("#safety-reason")).to_contain_text("No window of ada")
        lab.wait_until(lambda: arm.stopped, "the stop service")
        ada.goto(run_url)
        take_control(ada)
        live.end_run(ada)
        for told in ("hardware stop is in reach", "Taught “Left: cup”", "bo holds control"):
            assert says(ada, told)
        assert says(ada, "Nobody is in reach")

        steps.tab(ada, "Runs")
        link(ada, "Drive a robot").click()
        ada.get_by_label("Robot", exact=True).select_option("jaco-ros")
        ada.get_by_label("Override for this run").fill("a stand-in arm")
        start_task(ada, "drink")
        take_control(ada)
        confirm(ada, lab, "homed", "It is homed")
        carry_on(ada, lab, lambda: says(ada, "Teach “Mouth” first"))
        expect(ada.locator("[data-place=left] .badge")).to_have_text("Taught")
        teach(ada, arm, "mouth")
        carry_on(ada, lab, lambda: says(ada, "Hold to bring the hand to the start"))
        assert math.dist(arm.position_m, scene.PLACES["mouth"].position_m) < 0.001
        failure = button(ada, "Failure")
        carry_on(
            ada,
            lab,
            lambda: says(ada, "Run 1") and arm.position_m[1] < -0.54,
            holding=lambda: hold_prompt(ada),
        )
        carry_on(
            ada,
            lab,
            lambda: press_if_there(failure) or says(ada, "0 of 1"),
            holding=lambda: hold_prompt(ada),
        )
        ada.mouse.up()
        expect(ada.locator("#tally")).to_contain_text("0 of 1 succeeded")
        live.end_run(ada)
        expect(ada.locator("#attempts-by-run")).to_contain_text("Run 1: 0 of 1")
    assert (arm.faults, "home_arm" in arm.calls) == ([], False)
