import json
import time

import pytest

from bciweb.cli import main
from common.errors import InputError
from rig.link import pairing


def test_a_code_from_the_command_works_once_however_it_is_spaced(tmp_path, capsys):
    assert main(["pair", "--data", str(tmp_path)]) == 2
    (tmp_path / "rig").mkdir()
    (tmp_path / "rig" / "token").touch()
    assert main(["pair", "--data", str(tmp_path), "--json"]) == 0
    code = json.loads(capsys.readouterr().out)["code"]
    pairing.spend_code(tmp_path / "rig", code.replace(" ", "-"))
    with pytest.raises(InputError, match="no code"):
        pairing.spend_code(tmp_path / "rig", code)


def test_five_wrong_tries_end_a_code(tmp_path):
    code = pairing.new_code(tmp_path)
    for refusal in ("left: 4", "left: 3", "left: 2", "left: 1", "Too many"):
        with pytest.raises(InputError, match=refusal):
            pairing.spend_code(tmp_path, "")
    with pytest.raises(InputError, match="no code"):
        pairing.spend_code(tmp_path, code)


def test_a_code_lasts_five_minutes(tmp_path, monkeypatch):
    code, later_s = pairing.new_code(tmp_path), time.time() + 301
    monkeypatch.setattr(pairing.time, "time", lambda: later_s)
    with pytest.raises(InputError, match="no code"):
        pairing.spend_code(tmp_path, code)
