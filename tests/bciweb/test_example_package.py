"""The package in examples/, installed as a user's own would be."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.bciweb.installing import ROOT, pip
from tests.frontend import steps
from tests.frontend.runs import steps as live
from tests.frontend.runs.test_arm import carry_on
from tests.lab import Lab

SUITES = "decoding/decoders", "decoding/protocols", "robots", "robots/tasks"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    shutil.copytree(ROOT / "examples" / "lift", folder / "source")
    pip("install", "--target", folder / "site", folder / "source")
    return {"PYTHONPATH": os.pathsep.join([str(folder / "site"), str(ROOT)])}


@pytest.fixture
def python(installed):
    env = os.environ | installed

    def run(*words):
        command = [sys.executable, "-m", *map(str, words)]
        done = subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_it_passes_the_four_contract_suites(python):
    paths = [f"tests/{suite}/test_contract.py" for suite in SUITES]
    wanted = "band-power or raise-lower or lift or floors or has_a_case"
    said = python("pytest", "-n0", "-v", "-p", "no:cacheprovider", "-k", wanted, *paths)
    for name in "band-power", "raise-lower", "lift", "floors":
        assert said.count(f"[{name}] PASSED") >= 5, name


@pytest.mark.long
def test_its_four_parts_work_together(python, tmp_path):
    file, model = tmp_path / "lift_raw.fif", tmp_path / "lift.model"
    python("bciweb", "simulate", "raise-lower", "--out", file)
    python("bciweb", "train", file, "--decoder", "band-power", "--out", model)
    said = python("bciweb", "drive", "floors", "--model", model, "--attempts", 10, "--json")
    assert json.loads(said)["success_rate"] > 0.5


@pytest.mark.long
def test_its_view_and_report_are_drawn(installed, python, open_page, tmp_path):
    file, report = tmp_path / "lift_raw.fif", tmp_path / "report.html"
    python("bciweb", "simulate", "raise-lower", "--out", file, "--trials", 10)
    with Lab(installed) as lab:
        page = open_page(allow=["A mistake"])
        steps.set_password(page, lab.sign_in_url)
        steps.new_study(page)
        steps.new_subject(page)
        steps.new_session(page)
        steps.upload(page, [file])
        steps.start_training(page, "band-power")
        steps.read_score(page)
        steps.link(page, "Drive a robot").click()
        page.get_by_label("Robot", exact=True).select_option("lift")
        page.locator("[data-when='task=floors'] summary").click()
        page.get_by_label("Time for each floor").fill("5")
        run = live.start_run(page)
        expect(page.locator(".lift")).to_have_css("height", "320px")
        expect(page.locator(".cabin")).to_have_attribute("transform", "translate(0 -0.5)")
        carry_on(page, lab, lambda: re.search("of [1-9]", page.locator("#tally").text_content()))
        live.end_run(page)
        expect(page.locator("#floors .point").first).to_be_attached()
        report.write_bytes(page.request.get(f"{run}report.html").body())

        page.goto(f"{run}playback/")
        expect(page.locator(".cabin")).to_be_attached()
        broken = "export const createView = () => () => { throw Error('A mistake'); };"
        page.route(
            "**/lift.js", lambda one: one.fulfill(body=broken, content_type="text/javascript")
        )
        page.reload()
        steps.button(page, "Play").click()
        expect(page.locator("#robot")).to_contain_text(re.compile("picture failed.*height_m"))
        page.goto("about:blank")
    page.goto(report.as_uri())
    expect(page.locator("#floors .point").first).to_be_attached()


def test_the_manual_shows_its_decoder_and_entry_point_as_they_are():
    manual = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    example = ROOT / "examples" / "lift"
    assert (example / "bciweb_lift" / "decoder.py").read_text(encoding="utf-8") in manual
    assert (example / "bciweb_lift" / "static" / "lift.js").read_text(encoding="utf-8") in manual
    entry = manual.partition("```toml\n")[2].partition("```")[0]
    assert entry and entry in (example / "pyproject.toml").read_text(encoding="utf-8")
