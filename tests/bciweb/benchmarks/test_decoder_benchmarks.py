"""That `bench baselines` and `bench training` run and report."""

import json

import pytest

from bciweb.benchmarks.decoders import baselines
from bciweb.cli import main
from decoding.fif import write_fif
from decoding.plan import Plan
from tests.decoding.planted import planted

OPTIONS = ("--files", "*.fif", "--labels", "left=left,right=right")


def bench(capsys, *words):
    assert main(["bench", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.fixture
def people(tmp_path):
    for person, strength_uv in (("clear", 12), ("blank", 0)):
        (tmp_path / person).mkdir()
        for seed in (0, 1):
            write_fif(planted(seed, strength_uv=strength_uv), tmp_path / person / f"{seed}_raw.fif")
    return tmp_path


def test_baselines_scores_each_decoder_on_each_person(capsys, people):
    figures = bench(capsys, "baselines", people, *OPTIONS, "--decoders", "csp", "csp:low_hz=20")
    found, missed = figures["balanced_accuracy"].values()
    assert found["people"]["clear"] == 1
    assert found["people"]["blank"] < figures["chance_threshold"]["blank"]
    assert found["mean"] == pytest.approx(sum(found["people"].values()) / 2)
    assert missed["people"]["clear"] < 0.8  # the rhythm is at 12 Hz


def test_baselines_default_decoders_exist():
    assert all(Plan(decoder=entry.split(":")[0]) for entry in baselines.DECODERS)


@pytest.mark.parametrize(
    ("folder", "options", "message"),
    [
        ("nowhere", (), "is not a folder"),
        ("clear", OPTIONS, "Give the folder above"),
        (".", ("--decoders", "csp:pears=2"), "no setting named 'pears'"),
        (".", ("--files", "*.fif", "--decoders", "csp"), "csp on blank:"),
    ],
)
def test_baselines_explains_bad_input(capsys, people, folder, options, message):
    assert main(["bench", "baselines", str(people / folder), *options]) == 2
    assert message in capsys.readouterr().err


def test_training(capsys):
    brief = "--trials", 5, "--steps", 3, "--epochs", 1
    figures = bench(capsys, "training", "--decoders", "hf-cnn", *brief)
    assert figures["peer"] == {"hf-cnn": "the paper's network, layer by layer"}
    assert figures["parameters"] == figures["peer_parameters"]
    assert min(figures["speedup"]["hf-cnn"], figures["gflops"]["hf-cnn"]) > 0
    assert (figures["simulated"], figures["trials"]) == (True, {"hf-cnn": 15})
    assert figures["fit_s"]["hf-cnn"] > 0
    assert figures["step_p99_ms"]["hf-cnn"] >= figures["step_ms"]["hf-cnn"] > 0
    assert figures["met"] == {"hf-cnn": None}
