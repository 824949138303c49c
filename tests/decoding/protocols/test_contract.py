"""What must hold for every protocol in the table, an installed package's included."""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from decoding.channels import position_2d, standard_name
from decoding.decoders import DECODERS
from decoding.protocols import ACTIONS, PROTOCOLS, Protocol, actions_for, schedule
from decoding.simulation import simulate
from decoding.trials.labels import default_labels

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "protocols.md"
# Name: trials by class, seconds by phase, electrodes, rate.
PUBLISHED = {
    "left-right": (
        {"left": 20, "right": 20, "rest": 20},
        [("cross", 2), ("task", 4), ("break", 2)],
        16,
        250,
    ),
    "reach": (
        dict.fromkeys(["left", "right", "forward", "backward", "up", "down"], 40),
        [("rest", 4), ("cue", 3), ("task", 4)],
        64,
        1000,
    ),
    "forearm": (
        {"rest": 50, "rotate_90": 50, "rotate_180": 50},
        [("rest", 3), ("cue", 3), ("task", 3), ("return", 3)],
        32,
        100,
    ),
    "hybrid": (
        dict.fromkeys(["clench", "look_left", "look_right", "look_down"], 30)
        | {"imagine_left": 50, "imagine_right": 50},
        [("cue", 1), ("prepare", 2), ("task", 4), ("break", 2)],
        8,
        250,
    ),
    "cursor": ({"cursor_x": 5, "cursor_y": 5}, [("task", 60)], 14, 128),
}


@pytest.fixture(params=PROTOCOLS.names())
def protocol(request):
    found = PROTOCOLS.get(request.param)
    assert found.name == request.param
    return found


@pytest.mark.parametrize("name", PUBLISHED)
def test_counts_timings_and_headset_are_the_published_ones(name):
    protocol = PROTOCOLS.get(name)
    assert (
        {one.name: one.count for one in protocol.classes},
        [(phase.kind, phase.seconds) for phase in protocol.phases],
        len(protocol.montage),
        protocol.rate_hz,
    ) == PUBLISHED[name]


def test_it_survives_json(protocol):
    assert Protocol.parse(json.loads(json.dumps(protocol.model_dump(mode="json")))) == protocol


@pytest.mark.parametrize("name", PROTOCOLS.built_in)
def test_a_built_in_one_has_a_row_in_the_manual_and_names_classes_by_action(name):
    assert f"| `{name}` |" in MANUAL.read_text(encoding="utf-8")
    assert set(PROTOCOLS.get(name).class_names) <= set(ACTIONS)


def test_it_tells_the_participant_what_to_do(protocol):
    assert protocol.instructions
    assert all(one.instruction for one in protocol.classes)
    assert len({one.symbol for one in protocol.classes}) == len(protocol.classes)


def test_its_decoder_exists(protocol):
    assert protocol.decoder in DECODERS.names() or (protocol.targets and not protocol.decoder)


def test_its_electrodes_are_standard(protocol):
    assert all(standard_name(name) == name and position_2d(name) for name in protocol.montage)


def test_its_classes_are_labels_by_default(protocol):
    assert set(default_labels(protocol.class_names)) == set(protocol.class_names)


def test_its_classes_lead_back_to_their_actions(protocol):
    assert actions_for(protocol.class_names) == {one.name: one.action for one in protocol.classes}
    assert len({one.action for one in protocol.classes}) == len(protocol.classes)


def test_its_schedule_has_every_trial(protocol):
    counted = Counter(trial.class_name for trial in schedule(protocol, 0) if not trial.practice)
    assert counted == {one.name: one.count for one in protocol.classes}


def test_the_simulated_participant_can_follow_it(protocol):
    short = protocol.with_trials(1)
    recording = simulate(short)
    onsets_s = short.lead_in_s + short.task_onset_s + short.trial_s * np.arange(short.n_trials)
    assert recording.simulated
    assert (recording.eeg_channels, recording.rate_hz) == (short.montage, short.rate_hz)
    assert recording.other_channels == short.targets
    assert sorted(event.label for event in recording.events) == sorted(short.class_names)
    assert [event.onset_s for event in recording.events] == pytest.approx(onsets_s)
    assert {event.duration_s for event in recording.events} == {short.task_s}
    assert recording.duration_s >= short.duration_s
    sd_uv = recording.read(stop=round(15 * short.rate_hz)).std(axis=1)
    assert np.all((sd_uv > 5) & (sd_uv < 300))


def test_a_shared_class_name_takes_the_action_of_the_best_matching_protocol():
    assert actions_for(["left", "right"]) == {"left": "left", "right": "right"}
    assert actions_for(["left", "up"]) == {"left": "reach_left", "up": "up"}
    assert actions_for(["left", "feet"]) == {"left": "left", "feet": "rest"}


def test_the_tables_and_the_default_skill_are_light_to_import():
    code = (
        "import sys, decoding.simulation.intent; from decoding.protocols import PROTOCOLS;"
        "[PROTOCOLS.get(name) for name in PROTOCOLS.names()];"
        "print(sorted({'mne', 'scipy', 'sklearn', 'torch'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
