"""What each release stored opens today, whole. See `write.py` for how it was made."""

import contextlib
import hashlib
import json
import shutil
import sqlite3
import subprocess
import sys
import tarfile

import pytest

from decoding.card import Card, Score, check, check_score
from decoding.model import Model
from decoding.readers import read
from tests.lab import Lab
from tests.releases import write

RELEASES = ["eb41393"]
PAGES = [
    *("/studies/1/", "/subjects/1/", "/sessions/1/", "/recordings/1/", "/runs/1/"),
    *("/models/1/", "/models/2/", "/comparisons/1/", "/studies/1/runs/results/"),
    *(f"/{rows}/1/report.html" for rows in ("models", "comparisons", "runs")),
    "/runs/1/download/",
]


def unpack(commit, folder):
    with tarfile.open(write.HERE / f"{commit}.tar.xz") as kept:
        kept.extractall(folder, filter="data")
    return json.loads((folder / "said.json").read_text(encoding="utf-8"))


def assert_holds(now, then, where):
    """Today's answer may say more, but nothing else."""
    if isinstance(then, dict):
        assert isinstance(now, dict) and not then.keys() - now.keys(), where
        for key in then:
            assert_holds(now[key], then[key], f"{where} {key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for place, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where} {place}")
    else:
        assert now == (pytest.approx(then, abs=1e-5) if isinstance(then, float) else then), where


def check_models(folder, said):
    for decoder, then in said["models"].items():
        model = Model.load(folder / "models" / f"{decoder}.model")
        now = write.outputs(model, read(folder / "models" / then["unseen"]))
        assert len(then["steps"]) > 5
        assert_holds(now | {"unseen": then["unseen"]}, then, decoder)


@contextlib.contextmanager
def opened(folder, *, from_backup):
    lab = Lab()
    with contextlib.closing(lab):
        if from_backup:
            restore = ["restore", str(folder / "backup.zip"), "--data", str(lab.data)]
            subprocess.run([sys.executable, "-m", "bciweb", *restore], env=lab.env, check=True)
        else:
            shutil.copytree(folder / "data", lab.data)
        with contextlib.closing(sqlite3.connect(lab.data / "bciweb.sqlite3")) as database, database:
            database.execute("UPDATE studies_apitoken SET expires_at = '2999-01-01 00:00:00'")
        lab.start()
        yield lab
        print(lab.logs())


def check_lab(lab, said):
    client = lab.sign_in(write.PASSWORD)
    api = write.Api(lab, client, said["token"])
    for path, then in said["answers"].items():
        assert_holds(api("GET", path), then, path)
    for path, digest in said["digests"].items():
        assert hashlib.sha256(api.send("GET", path).content).hexdigest() == digest
    for path in PAGES:
        assert client.get(path).status_code == 200, path
    assert client.has_traces("/recordings/1/")

    api("POST", "/runs/1/playback")
    api.await_jobs()
    assert "decision" in client.get("/runs/1/playback/0/").raise_for_status().text
    assert write.drive(lab, client, model=1) == "/runs/2/"
    return api


@pytest.mark.parametrize("commit", RELEASES)
def test_a_model_of_each_decoder_keeps_its_probabilities(commit, tmp_path):
    said = unpack(commit, tmp_path)
    assert len(said["models"]) >= 18
    check_models(tmp_path, said)


@pytest.mark.parametrize("commit", RELEASES)
def test_its_cards_and_scores_have_todays_types(commit, tmp_path):
    unpack(commit, tmp_path)
    with contextlib.closing(sqlite3.connect(tmp_path / "data" / "bciweb.sqlite3")) as database:
        models = database.execute("SELECT score, card FROM training_trainedmodel").fetchall()
        cells = database.execute("SELECT score FROM comparisons_cell").fetchall()
    assert models and cells
    for score, card in models:
        check(Card, json.loads(card))
        check_score(json.loads(score), json.loads(card))
    for (score,) in cells:
        check(Score, json.loads(score))


@pytest.mark.parametrize("commit", RELEASES)
@pytest.mark.parametrize("from_backup", [False, pytest.param(True, marks=pytest.mark.long)])
def test_a_data_folder_or_backup_opens_and_its_run_and_model_play(commit, from_backup, tmp_path):
    said = unpack(commit, tmp_path)
    with opened(tmp_path, from_backup=from_backup) as lab:
        api = check_lab(lab, said)
        if from_backup:  # it takes long, since no fold was kept then
            api("POST", "/models/2/forecast")
            api.await_jobs()
            forecast = api("GET", "/models/2/forecast")["result"]
            assert forecast["trial_counts"] == api("GET", "/models/2")["card"]["trial_counts"]
        # Whose data is behind a result is known for what was stored before, too.
        receipt = api("POST", "/subjects/1/withdrawal", code="S01")["receipt"]
        assert {one["id"] for one in receipt["models"]} == {1, 2}


@pytest.mark.long
@pytest.mark.timeout(600)
@pytest.mark.parametrize("commit", RELEASES)
def test_what_the_releases_own_code_writes_here_opens_too(commit, tmp_path):
    asked = ["git", "cat-file", "-e", commit]
    if not shutil.which("git") or subprocess.call(asked, cwd=write.HERE):
        pytest.skip("this copy has no git history, so only the kept files are tried")
    write.write(commit, tmp_path)
    said = json.loads((tmp_path / "said.json").read_text(encoding="utf-8"))
    check_models(tmp_path, said)
    with opened(tmp_path, from_backup=True) as lab:
        check_lab(lab, said)
