"""Velocity profiles: where they come from, and the direction that they give."""

import json
from dataclasses import replace

import numpy as np
import pytest

from bciweb.cli import main
from common.errors import InputError
from decoding.evaluation import evaluate
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.recording import REST, Recording
from decoding.training import train
from decoding.velocity.measured import AXES
from decoding.velocity.profile_table import from_table
from decoding.velocity.profiles import DIRECTIONS, Profiles, bell_profiles, direction_probabilities
from tests.decoding.reaches import polarity, reaches

TABLE = "direction,vel_x,vel_y,vel_z\n" + "".join(
    f"{name},{x * speed},{y * speed},{z * speed}\n"
    for name, (x, y, z) in DIRECTIONS.items()
    for speed in (8, 8, 8, 0)
)
FEW = {"each": 5, "channels": ("C3", "Cz", "C4")}


def executed(speed=7.0, seed=1):
    """Every reach is at an even speed."""
    source = reaches(polarity, seed, **FEW)
    made = source.recording
    velocity = np.zeros((3, made.n_samples))
    for event in made.events:
        velocity[:, round(event.onset_s * 100) :][:, :400] = (
            speed * np.c_[[*DIRECTIONS[event.label]]]
        )
    samples = np.vstack([made.read(), velocity])
    made = Recording.from_array(
        samples, 100, made.eeg_channels, AXES, events=made.events, name="ex"
    )
    return replace(source, recording=made, kind="executed")


def mlr(**settings):
    return Plan(decoder="mlr", settings=settings)


def test_a_bell_peaks_at_five_and_covers_the_minimum_jerk_distance():
    (up,) = bell_profiles(400).table(["up"], 400)
    assert up.max(axis=1).tolist() == [0, 0, 5]
    assert up[2].sum() / 100 == pytest.approx(5 * 4 / 1.875)


def test_equations_six_and_seven():
    table = bell_profiles(40).table(list(DIRECTIONS), 40)
    decoded = table[2] + 3 * np.random.default_rng(0).standard_normal((3, 40))
    r = np.array([np.corrcoef(decoded.ravel(), one.ravel())[0, 1] for one in table])
    odds = np.exp(1 / (1 + np.exp(-8 * (r - 0.5))))
    np.testing.assert_allclose(direction_probabilities(decoded[None], table)[0], odds / odds.sum())


def test_no_motion_favours_no_direction_and_little_motion_is_rest():
    table = bell_profiles(40).table([*DIRECTIONS, REST], 40)
    np.testing.assert_allclose(direction_probabilities(0 * table[:1], table[:6]), 1 / 6)
    decoded = np.array([0.4 * table[3], 0.6 * table[3]])
    assert direction_probabilities(decoded, table).argmax(axis=1).tolist() == [6, 3]


@pytest.mark.parametrize(
    "text",
    [TABLE, "\ufeff" + TABLE.replace(",", ";").replace("8", "8,0"), TABLE.replace(",", "\t")],
)
def test_a_robots_table_becomes_the_target(text):
    model = train(mlr(profile_table=text), [reaches(polarity, **FEW)])
    assert model.decoder.profile_of("left")[0, [0, 299, 349, 399]].tolist() == [-8, -8, -4, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "no column direction"),
        ("direction,vel_x,vel_y\n", "no column vel_z"),
        (TABLE + "sideways,1,0,0", "Line 26"),
        (TABLE + "up,nan,0,0", "Line 26"),
        (TABLE + "up,1", "Line 26"),
        (TABLE.replace("8", "0"), "never moves"),
        ("direction,vel_x,vel_y,vel_z\nup,0,0,1", "2 or more points"),
    ],
)
def test_a_faulty_table_is_refused_before_any_training(text, message):
    with pytest.raises(InputError, match=message):
        Plan.parse({"decoder": "mlr", "settings": {"profile_table": text}})


def test_a_direction_without_a_profile_is_named():
    with pytest.raises(InputError, match="no velocity profile for down"):
        train(mlr(profile_table=TABLE.split("down")[0]), [reaches(polarity, **FEW)])


def test_stored_profiles_come_back_and_newer_ones_are_refused():
    plan = Plan(decoder="mlr", profiles=from_table(TABLE, "arm.csv"))
    assert Plan.parse(json.loads(plan.model_dump_json())) == plan
    with pytest.raises(InputError, match="version cannot be 2"):
        Profiles.parse(plan.profiles.model_dump() | {"version": 2})
    with pytest.raises(InputError, match="for a decoder that regresses"):
        Plan(decoder="tangent", profiles=plan.profiles)


def test_an_executed_session_gives_its_means_and_none_of_its_trials():
    imagined = replace(reaches(polarity, **FEW), kind="imagined")
    model = train(mlr(profiles="executed"), [executed(), imagined])
    assert [one["name"] for one in model.card["recordings"]] == ["run0"]
    assert model.card["details"]["profiles"] == "the means of ex"
    assert (model.decoder.profile_of("up") == [[0], [0], [7]]).all()
    with pytest.raises(InputError, match="Imagined movement has no velocity"):
        train(mlr(profiles="executed"), [imagined])


def test_a_folds_means_come_from_its_training_trials():
    result = evaluate(mlr(profiles="executed"), [executed(7), executed(3, seed=2)])
    assert np.abs(result["velocities"]["trials"][0]["target"]).max() == 3


def test_profiles_that_cannot_be_used_are_not_passed_over_in_silence():
    plan = Plan(decoder="mlr", settings={"profile_table": TABLE}, targets=("vel_x",))
    assert "profiles were not used" in " ".join(train(plan, [executed()]).card["warnings"])


@pytest.mark.parametrize(("given", "peak"), [("arm.csv", 8), ("executed_raw.fif", 7)])
def test_the_command_line_takes_a_table_or_a_recording(tmp_path, capsys, given, peak):
    (tmp_path / "arm.csv").write_text(TABLE, encoding="utf-8-sig")
    write_fif(executed().recording, tmp_path / "executed_raw.fif")
    write_fif(reaches(polarity, **FEW).recording, tmp_path / "imagined_raw.fif")
    command = ["evaluate", str(tmp_path / "imagined_raw.fif"), "--decoder", "mlr"]
    assert main([*command, "--profiles", str(tmp_path / given), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert np.max(result["paths"]["up"]["target"]) > 0
    assert np.abs(result["velocities"]["trials"][0]["target"]).max() == peak
    assert main(command) == 0
    assert "NRMSE" in capsys.readouterr().out


def test_a_table_may_have_capitals_and_typeset_minus_signs_but_needs_rows():
    header = "Direction;vel_x;vel_y;vel_z\n"
    typed = from_table(f"{header}Left;−2,5;0;0\nLEFT;0;0;0", "t")
    assert typed == from_table(f"{header}left;-2.5;0;0\nleft;0;0;0", "t")
    with pytest.raises(InputError, match="no rows"):
        from_table(header, "t")
