"""bciweb as pip installs it, outside the checkout: its main job, and then its pages.

Every third page is tried, by turns on a light laptop and a dark phone. BCIWEB_TEST_LOOKS=all tries
each on both in both, which takes minutes. BCIWEB_TEST_SHOTS names a folder for their pictures.
"""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import expect

from bciweb.benchmarks.lab.pages import fill
from tests.bciweb.installing import ROOT, pip
from tests.frontend import steps
from tests.frontend.accessibility import LAPTOP, PHONE, faults_of
from tests.lab import Lab
from tests.sessions.factories import write_eeg

PACKAGES = "bciweb", "common", "decoding", "frontend", "rig", "robots", "sessions"
MADE_BY_A_WORKER = "review", "figures", "session_figures", "playback"
LOOKS = (LAPTOP, "light"), (PHONE, "dark"), (LAPTOP, "dark"), (PHONE, "light")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    for name in *PACKAGES, "docs":
        shutil.copytree(ROOT / name, folder / "source" / name, ignore=lambda *_: ["__pycache__"])
    for name in "README.md", "pyproject.toml", "requirements.txt":
        shutil.copy(ROOT / name, folder / "source")
    kept = [*(folder / "source").rglob("*")]
    pip("wheel", "--wheel-dir", folder, folder / "source")
    return folder, {one.relative_to(folder / "source").as_posix() for one in kept if one.is_file()}


def test_the_wheel_has_every_file(built):
    folder, files = built
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        packed = {name.rpartition("share/bciweb/")[2] for name in wheel.namelist()}
    unneeded = {
        "pyproject.toml",
        "requirements.txt",
        "robots/pi/pyproject.toml",
        "docs/driving.png",
    }
    assert files - packed <= unneeded


@pytest.mark.timeout(900)
@pytest.mark.long
def test_it_trains_a_model_and_its_pages_are_sound(built, open_page, tmp_path, monkeypatch):
    wheel = next(built[0].glob("*.whl"))
    pip("install", "--ignore-installed", "--prefix", tmp_path / "prefix", wheel)
    site = next(tmp_path.glob("prefix/**/site-packages"))
    monkeypatch.chdir(tmp_path)
    with Lab({"PYTHONPATH": str(site)}) as lab:
        where = [sys.executable, "-c", "import frontend; print(frontend.__file__)"]
        assert subprocess.check_output(where, env=lab.env, text=True).startswith(str(site))
        page = open_page(lab.sign_in_url)
        faults = {"welcome": faults_of(page)}
        steps.set_password(page, lab.sign_in_url)
        faults["first page"] = faults_of(page)
        steps.new_study(page)
        steps.new_subject(page)
        steps.new_session(page)
        steps.upload(page, [write_eeg(tmp_path / "run_raw.fif")])
        steps.label(page, {"T1": "left", "T2": "right"})
        steps.start_training(page)
        assert steps.read_score(page) > 0.8
        paths = {"auto": page.url, "manual page": f"{lab.url}/manual/docs/first-study.md"}

        page.goto("about:blank")
        (pages,) = fill(lab, 3)
        paths |= {name: lab.url + path for name, (path, _) in pages.items() if "last" not in name}
        assert len(paths) > 50
        every_look = os.environ.get("BCIWEB_TEST_LOOKS") == "all"
        for at, (name, url) in enumerate(list(paths.items())[:: 1 if every_look else 3]):
            for size, scheme in LOOKS if every_look else [LOOKS[at % 2]]:
                page.set_viewport_size(size)
                page.emulate_media(color_scheme=scheme)
                page.goto(url)
                if name in MADE_BY_A_WORKER:  # the page loads again once that is done
                    expect(page.locator("[data-busy]")).to_have_count(0)
                    page.goto(url)
                faults[title := f"{name} {size['width']} {scheme}"] = faults_of(page)
                if shots := os.environ.get("BCIWEB_TEST_SHOTS"):
                    page.screenshot(path=f"{shots}/{title}.png", full_page=True)
        page.context.close()
    assert not {name: found for name, found in faults.items() if found}
