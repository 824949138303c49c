import json
from dataclasses import asdict

from bciweb.cli import main
from decoding.model import Model
from rig.drive.virtual_keys import press_until_finished


def test_the_simulated_arms_profiles_reach_a_model_and_say_what_they_are(tmp_path, capsys):
    table, file, model = (str(tmp_path / name) for name in ("arm.csv", "a.fif", "a.model"))
    assert main(["profiles", "--out", table, "--set", "repeats=1"]) == 0
    assert "simulated arm" in capsys.readouterr().out
    assert main(["profiles", "--out", table]) == 2
    assert main(["simulate", "reach", "--out", file, "--trials", "5"]) == 0
    assert main(["train", file, "--decoder", "mlr", "--profiles", table, "--out", model]) == 0
    assert Model.load(model).card["details"]["profiles"] == "the simulated arm's own reaches"


def test_a_runs_log_gives_its_profiles_and_another_log_is_refused(tmp_path, capsys):
    task = press_until_finished("profiles", "go", {"repeats": 1, "speed_m_s": 0.1})
    entries = [{"kind": "start", "version": 1, "spec": {"plan": {"task": "profiles"}}}]
    entries += [{"kind": "attempt", **asdict(one)} for one in task.attempts]
    lines = [json.dumps(entry | {"time_s": 0}) + "\n" for entry in entries]
    (tmp_path / "log.jsonl").write_text("".join(lines[:4]))
    words = ["profiles", str(tmp_path), "--out", str(tmp_path / "arm.csv")]
    assert main(words) == 2 and "every direction" in capsys.readouterr().err
    (tmp_path / "log.jsonl").write_text("".join(lines))
    assert main(words) == 0
    assert "\nleft,-10,0,0\n" in (tmp_path / "arm.csv").read_text()
