"""run.py, on real environments with a stand-in for pip: nothing here uses the network."""

import ast
import importlib.metadata
import json
import shutil
import subprocess
import sys
import venv
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run


class Checkout(run.Environment):
    def __init__(self, root):
        super().__init__(root)
        self.calls, self.settings, self.refuses = [], "", None

    def create(self):
        self.calls.append(("venv",))
        venv.create(self.folder, clear=True, symlinks=not run.WINDOWS)
        self.add_package("pip")

    def add_package(self, name):
        site = self.installed("")[0]
        for folder in (name, f"{name}-1.0.dist-info"):
            (site / folder).mkdir(exist_ok=True)
        for file in ("__init__.py", "core.py"):
            (site / name / file).touch()
        listed = f"{name}/__init__.py,,\n{name}/core.py,,\n{name}/__pycache__/core.pyc,,\n"
        (site / f"{name}-1.0.dist-info" / "RECORD").write_text(listed, encoding="utf-8")

    def pip_settings(self):
        return self.settings

    def pip(self, *words, **options):
        self.calls.append(words)
        if self.refuses in words:
            return subprocess.CompletedProcess(words, 1)
        # Like pip, take a package's listing as proof that it is there.
        for name in ("bciweb", "django"):
            if "--editable" in words and not self.installed(f"{name}-*.dist-info"):
                self.add_package(name)
        return subprocess.CompletedProcess(words, 0)

    def work_for(self, *extras, **options):
        self.calls.clear()
        self.ensure(extras, **options)
        return [words[-1] for words in self.calls]

    def append(self, name, text):
        with (self.root / name).open("a", encoding="utf-8") as file:
            file.write(text)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for name in ("pyproject.toml", "requirements.txt", "constraints.txt"):
        shutil.copy(run.ROOT / name, tmp_path)
    monkeypatch.setattr(run, "needs_cpu_torch", lambda: False)
    return Checkout(tmp_path)


def test_it_installs_once_and_keeps_each_extra(checkout):
    assert checkout.work_for() == ["venv", "."]
    assert checkout.work_for() == []
    assert checkout.work_for("test") == [".[test]"]
    assert checkout.work_for("test") == checkout.work_for() == []
    assert checkout.work_for("lint") == [".[lint,test]"]


def test_only_a_change_of_requirements_installs_again(checkout):
    checkout.ensure()
    checkout.append("pyproject.toml", "\n[tool.other]\nwidth = 80\n")
    checkout.add_package("a_plug_in")
    assert checkout.work_for() == []
    checkout.append("requirements.txt", "six\n")
    assert checkout.work_for() == ["."]
    checkout.append("constraints.txt", "plug-in==1.0\n")
    assert checkout.work_for() == ["."]


def test_all_that_bciweb_needs_is_pinned_at_the_version_under_test():
    pins = dict(
        line.split("==") for line in run.Environment(run.ROOT).lines_of(run.CONSTRAINTS)[1:]
    )
    waiting, seen = [Requirement("bciweb[test]")], set()
    while waiting:
        wanted = waiting.pop()
        name = canonicalize_name(wanted.name)
        if (name, *wanted.extras) in seen or name.startswith(run.GPU_LIBRARIES):
            continue
        seen.add((name, *wanted.extras))
        installed = importlib.metadata.distribution(name)
        # What only another system needs is not pinned.
        is_pinned = name in pins or not wanted.marker or sys.platform == "linux"
        if name not in run.UNPINNED and is_pinned:
            assert installed.version.partition("+")[0] == pins.get(name), name
        for needed in map(Requirement, installed.requires or ()):
            extras = wanted.extras or [""]
            if not needed.marker or any(needed.marker.evaluate({"extra": one}) for one in extras):
                waiting.append(needed)
    assert {("daphne",), ("adafruit-pureio",)} <= seen


def test_renewing_pins_what_pip_would_take_but_no_one_build_of_torch(checkout, monkeypatch):
    found = {"bciweb": "0.1", "zope.interface": "8.1", "torch": "2.13.0+cpu", "nvidia_cublas": "13"}
    report = {"install": [{"metadata": {"name": n, "version": v}} for n, v in found.items()]}
    answer = subprocess.CompletedProcess([], 0, json.dumps(report))
    monkeypatch.setattr(checkout, "pip", lambda *words, **options: answer)
    checkout.renew()
    assert checkout.lines_of(run.CONSTRAINTS)[1:] == ["torch==2.13.0", "zope-interface==8.1"]


@pytest.mark.parametrize(
    ("python", "system", "machine", "macos", "refusal"),
    [
        ((3, 15), "linux-x86_64", "x86_64", "", "Python 3.15"),
        ((3, 12), "darwin", "x86_64", "15.1", "Intel Macs"),
        ((3, 12), "darwin", "arm64", "13.6", "macOS 13.6"),
        ((3, 12), "win-arm64", "ARM64", "", "Windows on ARM"),
        ((3, 14), "win-amd64", "ARM64", "", None),
        ((3, 14), "darwin", "arm64", "14.0", None),
    ],
)
def test_a_computer_without_a_torch_is_told_before_anything_is_installed(
    checkout, monkeypatch, python, system, machine, macos, refusal
):
    monkeypatch.setattr(run, "sys", SimpleNamespace(version_info=python, platform=system))
    monkeypatch.setattr(run, "sysconfig", SimpleNamespace(get_platform=lambda: system))
    told = SimpleNamespace(machine=lambda: machine, mac_ver=lambda: (macos,))
    monkeypatch.setattr(run, "platform", told)
    if refusal:
        with pytest.raises(run.SetupError, match=refusal):
            checkout.ensure()
        assert checkout.calls == []
    else:
        assert run.lack_of_torch() is None


def test_a_failed_install_is_explained_and_is_tried_again(checkout):
    checkout.ensure()
    checkout.refuses = "--editable"
    with pytest.raises(run.SetupError, match="No connection"):
        checkout.ensure(["test"])
    checkout.refuses = None
    assert checkout.work_for() == ["."]


def test_a_lost_package_is_noticed_and_put_back(checkout, capsys):
    checkout.ensure()
    shutil.rmtree(checkout.installed("django")[0])
    assert checkout.work_for() == ["."]
    assert checkout.installed("django/core.py")
    assert "Repairing" in capsys.readouterr().err


def test_install_puts_back_a_single_lost_file(checkout, capsys):
    checkout.ensure()
    checkout.installed("django/core.py")[0].unlink()
    checkout.ensure(force=True)
    assert checkout.installed("django/core.py")
    assert capsys.readouterr().err.count("has lost files") == 1


def test_an_environment_that_lost_its_python_is_made_anew(checkout):
    checkout.ensure(["test"])
    Path(checkout.python).unlink()
    assert checkout.work_for() == ["venv", ".[test]"]


def test_a_moved_checkout_is_installed_again(checkout, tmp_path_factory):
    checkout.ensure()
    moved = shutil.copytree(checkout.root, tmp_path_factory.mktemp("new") / "a b", symlinks=True)
    assert Checkout(moved).work_for() == ["."]


@pytest.mark.parametrize("refuses", [None, run.CPU_TORCH_INDEX])
def test_without_a_gpu_the_small_torch_is_tried_first(checkout, monkeypatch, refuses):
    monkeypatch.setattr(run, "needs_cpu_torch", lambda: True)
    checkout.settings, checkout.refuses = "global.cert='/etc/index-url.pem'", refuses
    checkout.ensure()
    _, torch, rest = checkout.calls
    assert run.CPU_TORCH_INDEX in torch
    assert any(word.startswith("torch==") for word in torch)
    assert rest == ("install", "--constraint", "constraints.txt", "--editable", ".")


@pytest.mark.parametrize(
    "setting",
    [
        "global.index-url='https://mirror.example/simple'",
        "install.extra-index-url='file:///wheels'",
        ":env:.find-links='/wheels'",
        ":env:.no-index='1'",
    ],
)
def test_pip_is_sent_nowhere_else_when_it_has_its_own_sources(checkout, monkeypatch, setting):
    monkeypatch.setattr(run, "needs_cpu_torch", lambda: True)
    checkout.settings = f"global.timeout='60'\n{setting}\n"
    assert checkout.work_for() == ["venv", "."]


@pytest.mark.parametrize(
    ("platform", "gpu", "needed"),
    [("linux", False, True), ("linux", True, False), ("win32", False, False)],
)
def test_only_linux_without_a_gpu_needs_another_torch(monkeypatch, platform, gpu, needed):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(shutil, "which", lambda name: gpu)
        patch.setattr(Path, "exists", lambda path: False)
        found = run.needs_cpu_torch()
    assert found == needed


@pytest.mark.parametrize(
    ("words", "extras", "ending"),
    [
        ([], (), ["bciweb", "serve"]),
        (["--data", "a b", "--no-browser"], (), ["serve", "--data", "a b", "--no-browser"]),
        (["test", "-k", "safety"], (["test"],), ["pytest", "-k", "safety"]),
    ],
)
def test_arguments_are_passed_on(monkeypatch, tmp_path, words, extras, ending):
    asked = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run.Environment, "ensure", lambda self, *extras: asked.append(extras))
    monkeypatch.setattr(run, "hand_over", lambda command: command)
    assert run.main(words, tmp_path)[-len(ending) :] == ending
    assert asked == [extras]


@pytest.mark.parametrize(
    ("words", "message"), [(["tests"], "no command named 'tests'"), (["install", "x"], "lint, ")]
)
def test_a_mistyped_command_installs_nothing(checkout, words, message):
    with pytest.raises(run.SetupError, match=message):
        run.main(words, checkout.root)
    assert not checkout.folder.exists()


def test_an_old_python_can_read_it_and_is_told_what_to_do(tmp_path):
    script = shutil.copy(run.__file__, tmp_path)
    tree = ast.parse(Path(script).read_text(encoding="ascii"), feature_version=(3, 4))
    assert not any(isinstance(node, ast.JoinedStr) for node in ast.walk(tree))
    pretend = "import runpy, sys; sys.version_info = (3, 9, 1); runpy.run_path(sys.argv[1])"
    done = subprocess.run([sys.executable, "-c", pretend, script], capture_output=True, text=True)
    assert done.returncode == 2
    assert "Python from 3.11 to 3.14" in done.stderr
    assert "Python 3.9." in done.stderr
