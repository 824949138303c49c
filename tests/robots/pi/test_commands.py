"""Setting up both ends, as the manual says."""

import io
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from bciweb.benchmarks.robots._pi_trials import until
from bciweb.cli import main as bciweb
from robots.pi import check, cli, wire
from robots.pi.checked import Checked
from robots.pi_link.keys import FILE_NAME, kept_secret
from robots.pi_link.stand_in import ARM, CAR

OUT_OF_REACH = "bciweb common decoding django numpy pydantic rig robots sessions torch"


def test_it_installs_alone_and_drives_a_motor_with_nothing_else_in_reach(stand_in_pi, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(Path(cli.__file__).parent, source)
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--quiet"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, "--target", site, source], check=True
    )
    (site / "sitecustomize.py").write_text(
        f"import sys; sys.modules.update(dict.fromkeys({OUT_OF_REACH.split()}))"
    )
    # On a Pi, Adafruit's library asks for a GPIO package that nothing here installs.
    on_a_pi = {"BLINKA_FORCECHIP": "BCM2XXX", "BLINKA_FORCEBOARD": "RASPBERRY_PI_4B"}

    def run(*words):
        environment = os.environ | on_a_pi | {"PYTHONPATH": str(site)}
        subprocess.run([sys.executable, "-P", "-m", *words], env=environment, check=True)

    run("bciweb_pi.server")
    run("bciweb_pi", "setup", ARM, "--folder", tmp_path / "100% mine")
    unit = (tmp_path / "100% mine" / "bciweb-pi.service").read_text()
    assert "-m bciweb_pi run" in unit
    assert '100%% mine"' in unit
    pi = stand_in_pi(CAR)
    pi.kill("run")
    run("bciweb_pi", "check", "rear-right", *pi.options())
    outputs = {duties for _, duties in pi.chip.history()} - {(1,) * 8 + (0,) * 8}  # the brake
    assert {at for duties in outputs for at, duty in enumerate(duties) if duty} == {5}
    until(lambda: not any(pi.chip.duties))


def test_checking_moves_one_joint_and_never_beside_the_program(stand_in_pi, capsys):
    pi = stand_in_pi("adeept-rasptank2")

    def refusal(*words):
        assert cli.main(["check", *words, *pi.options()]) == 2
        return capsys.readouterr().err

    assert "running already" in refusal("m1")
    pi.kill("run", "watchdog")
    assert "watchdog is not running" in refusal("m1")
    assert "Choose one of: m1, m2, m3, m4, swing, reach, grip" in refusal("wheel")
    assert "from 0 to 1" in refusal("reach", "--to", "2")
    assert len(pi.chip.history()) == 1
    assert cli.main(["check", "reach", "--to", "0.1", *pi.options()]) == 0
    assert pi.pulses_us() == {
        "swing": [0],
        "reach": pytest.approx([1500, 1400], abs=5),
        "grip": [0],
    }


def test_wiring_passes_once_each_part_was_tried_and_until_that_part_is_edited(
    stand_in_pi, capsys, monkeypatch
):
    monkeypatch.setattr(check, "MOTOR_S", 0.05)
    monkeypatch.setattr(check, "NUDGE", 0.005)
    pi = stand_in_pi("adeept-rasptank2")
    pi.kill("run")
    (pi.folder.path / "checked.json").write_text("[")

    def run(*words):
        code = cli.main(["check", *words, *pi.options()])
        return code, "".join(capsys.readouterr())

    def unpassed(old="", new=""):
        pi.folder.wiring_file.write_text(pi.folder.wiring_file.read_text().replace(old, new))
        return Checked(pi.folder, pi.folder.wiring()).unpassed

    parts = ["m1", "m2", "m3", "m4", "swing", "reach", "grip"]
    told = "".join(run(part)[1] for part in parts[:-1])
    assert "m1 should turn: forward, on the robot's own right" in told
    assert "reach should move: out, to 0.005" in told
    assert "(tried)\ngrip: joint from 0 to 1, on 3 (not tried)" in run()[1]
    assert "Not tried with this wiring: grip." in run("--passed")[1]
    run("grip")
    assert unpassed() == parts
    assert run("--passed")[0] == 0
    assert unpassed("top_speed_m_s = 0.4", "top_speed_m_s = 0.33") == []
    assert unpassed("= 14, reverse = 15", "= 15, reverse = 14") == ["m1"]
    assert run("--passed")[0] == 2
    assert unpassed("clock_mhz = 25", "clock_mhz = 26") == ["m1", "swing", "reach", "grip"]


def test_setting_up_again_loses_neither_calibration_nor_secret(tmp_path, capsys):
    def run(*words):
        code = cli.main([*words, "--folder", str(tmp_path)])
        return code, "".join(capsys.readouterr())

    assert "bciweb-pi setup KIT" in run("run")[1]
    assert run("setup", CAR)[0] == 0
    first = run("secret")
    wiring = tmp_path / "wiring.toml"
    wiring.write_text(calibrated := wiring.read_text().replace("bus = 1", "bus = 251"))
    assert "Move it away" in run("setup", CAR)[1]
    assert run("setup")[0] == 0
    assert (wiring.read_text(), run("secret")) == (calibrated, first)
    run("secret", "--new")
    assert run("secret") != first
    if sys.platform == "linux":
        assert "There is no /dev/i2c-251" in run("check", "grip")[1]
        assert stat.S_IMODE((tmp_path / "secret").stat().st_mode) == 0o600


def test_the_rig_keeps_a_secret_for_each_pi(tmp_path, capsys, monkeypatch):
    def keep(host, given):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(given)))
        code = bciweb(["pi-secret", host, "--data", str(tmp_path)])
        return code, "".join(capsys.readouterr())

    one, other = wire.new_secret(), wire.new_secret()
    assert "No rig keeps" in keep("car.local", one.encode())[1]
    (tmp_path / "token").touch()
    assert keep("Car.local", f"{one}\n".encode()) == (0, "The rig has the secret of Car.local.\n")
    assert keep("arm.local", f"{other}\r\n".encode("utf-16"))[0] == 0
    assert "not a Pi's secret" in keep("car.local", b"Permission denied")[1]
    assert "without a port" in keep("car.local:8765", one.encode())[1]
    assert [kept_secret(tmp_path, host) for host in ("car.local", "arm.local")] == [one, other]
    if sys.platform == "linux":
        assert stat.S_IMODE((tmp_path / FILE_NAME).stat().st_mode) == 0o600
    (tmp_path / FILE_NAME).write_text("[]")
    assert "is damaged" in keep("car.local", one.encode())[1]
