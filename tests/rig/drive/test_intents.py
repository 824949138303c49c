import pytest

from decoding.dataset import Labelled
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.protocols import PROTOCOLS
from decoding.readers import read
from decoding.simulation import simulate
from decoding.training import train
from rig.drive.intents import Intents
from robots.tasks.base import Goal

# By their names alone, `left` and `up` would both be reaches.
CLASSES = {"left": "imagine_right", "raise": "clench"}
LABELS = {"left": "left", "raise": "up"}


@pytest.fixture(scope="module")
def card(tmp_path_factory):
    classes = [
        {"name": name, "count": 6, "symbol": "left", "action": action}
        for name, action in CLASSES.items()
    ]
    protocol = PROTOCOLS.get("left-right").edited(
        classes=classes, montage=["C3", "C4"], rate_hz=100
    )
    path = tmp_path_factory.mktemp("edited") / "edited_raw.fif"
    write_fif(simulate(protocol), path)
    return train(Plan(decoder="tangent"), [Labelled(read(path), LABELS)]).card


def actions(card):
    return [Intents(card).of(Goal(name)).action for name in ("left", "up", "rest", "down")]


def test_the_participant_does_what_the_models_protocol_asked_for(card):
    assert card["actions"] == {"left": "imagine_right", "up": "clench"}
    assert actions(card) == ["imagine_right", "clench", "rest", "rest"]


def test_names_decide_only_where_the_card_gives_no_known_action(card):
    earlier = {key: one for key, one in card.items() if key != "actions"}
    assert actions(earlier) == ["reach_left", "up", "rest", "rest"]
    odd = {"left": "fly", "up": "clench", "rest": "left"}
    assert actions(card | {"actions": odd}) == ["reach_left", "clench", "rest", "rest"]
