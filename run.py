"""Install bciweb into .venv where needed, then run it.

python run.py [--port N] [--data DIR] [--no-browser]   start bciweb
python run.py test [PYTEST ARGUMENTS]                  run the tests
python run.py install [EXTRA ...]                      only install, repairing any damage
python run.py renew                                    pin the newest versions in constraints.txt
"""

# This file must parse on any Python, so as to tell its user to get a newer one.
import sys

if sys.version_info < (3, 11) or sys.maxsize < 2**32:
    sys.stderr.write(
        "bciweb needs a 64-bit Python from 3.11 to 3.14, and {} is a {}-bit Python {}.{}.\n"
        "Install one from https://www.python.org/downloads/ and run this file with it.\n".format(
            sys.executable, 64 if sys.maxsize > 2**32 else 32, *sys.version_info[:2]
        )
    )
    sys.exit(2)

import contextlib
import csv
import hashlib
import json
import os
import platform
import re
import shutil
import subprocess
import sysconfig
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent
WINDOWS = sys.platform == "win32"
CPU_TORCH_INDEX = "https://download.pytorch.org/whl/cpu"
PIP_SOURCE_OPTIONS = ("index-url", "find-links", "no-index")
CONSTRAINTS = "constraints.txt"
CONSTRAINTS_HEADER = "# The versions that bciweb is tested with. `python run.py renew` writes this."
UNPINNED = ("bciweb", "pip")  # a library asks for pip, which each Python brings in its own version
# PyTorch pins these itself, and they differ from one of its builds to another.
GPU_LIBRARIES = ("cuda-", "nvidia-", "triton")

VENV_FAILED = """Python could not make the environment {}.
Check that you may write there. On Debian and Ubuntu, first run: sudo apt install python3-venv"""
PIP_FAILED = """The install failed; pip's reason is above. Run this again once it is put right.
  No connection: the first start needs the internet (behind a proxy, set HTTPS_PROXY).
  No space: the install needs 3 GB, or 10 GB with an NVIDIA GPU on Linux.
  No matching distribution: a library has no build for this system or for Python {}.{}.
    Linux needs glibc 2.28 or later. Or delete .venv and run this file with Python 3.11."""


class SetupError(Exception):
    """Something the user can put right; the message says how."""


class Environment:
    """The .venv of a checkout, and a record of its last complete install."""

    def __init__(self, root):
        self.root = root
        self.folder = root / ".venv"
        self.python = str(self.folder / ("Scripts/python.exe" if WINDOWS else "bin/python"))
        self.record = self.folder / "bciweb-install.json"

    def ensure(self, extras=(), force=False):
        last = self.last_install()
        if not force and self.is_current(last, extras):
            return
        extras = sorted(set(extras) | (set(last.get("extras", ())) & set(self.known_extras())))
        self.ensure_python()
        say("Installing bciweb into {}. The first time takes a few minutes.".format(self.folder))
        # Until the record is back, this install counts as interrupted.
        self.record.unlink(missing_ok=True)
        self.forget_damaged_packages()
        self.install(extras)
        done = {"fingerprint": self.fingerprint(), "extras": extras, "contents": self.contents()}
        self.record.write_text(json.dumps(done), encoding="utf-8")

    def ensure_python(self):
        if self.runs("import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))"):
            return
        problem = lack_of_torch()
        if problem:
            raise SetupError("bciweb needs PyTorch, which has no build for " + problem)
        self.create()

    def renew(self):
        """Pin the newest versions that the requirements allow. The next start installs them."""
        self.ensure_python()
        everything = ".[{}]".format(",".join(self.known_extras()))
        words = ["install", "--quiet", "--dry-run", "--ignore-installed", "--report", "-"]
        done = self.pip(*words, "--editable", everything, stdout=subprocess.PIPE)
        if done.returncode:
            raise SetupError(PIP_FAILED.format(*sys.version_info[:2]))
        pins = {
            re.sub("[_.]", "-", one["metadata"]["name"].lower()): one["metadata"]["version"]
            for one in json.loads(done.stdout)["install"]
        }
        lines = [
            "{}=={}".format(name, version.partition("+")[0])
            for name, version in sorted(pins.items())
            if name not in UNPINNED and not name.startswith(GPU_LIBRARIES)
        ]
        text = "\n".join([CONSTRAINTS_HEADER] + lines) + "\n"
        (self.root / CONSTRAINTS).write_text(text, encoding="utf-8", newline="\n")
        say("Pinned {} versions. Run all the tests before you keep them.".format(len(lines)))

    def last_install(self):
        try:
            return json.loads(self.record.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return {}

    def is_current(self, last, extras):
        if last.get("fingerprint") != self.fingerprint() or not set(extras) <= set(last["extras"]):
            return False
        if set(last["contents"]) <= set(self.contents()) and self.runs("import bciweb"):
            return True
        say("The install in {} has been damaged or changed. Repairing it.".format(self.folder))
        return False

    def project(self):
        return tomllib.loads((self.root / "pyproject.toml").read_text(encoding="utf-8"))

    def known_extras(self):
        return sorted(self.project()["project"]["optional-dependencies"])

    def lines_of(self, name):
        return (self.root / name).read_text(encoding="utf-8").splitlines()

    def fingerprint(self):
        project = self.project()
        # The path counts too: an editable install points at it.
        facts = [project["project"], project["tool"]["setuptools"], self.lines_of(CONSTRAINTS)]
        facts.append(self.lines_of("requirements.txt"))
        return hashlib.sha256(json.dumps([str(self.root), facts]).encode()).hexdigest()

    def installed(self, pattern):
        site = "Lib/site-packages/" if WINDOWS else "lib/python*/site-packages/"
        return sorted(self.folder.glob(site + pattern))

    def contents(self):
        return [path.name for path in self.installed("*") if path.name != "__pycache__"]

    def runs(self, code):
        try:
            done = subprocess.run([self.python, "-I", "-c", code], capture_output=True)
        except OSError:
            return False
        return done.returncode == 0

    def create(self):
        if self.folder.exists():
            say("The Python in {} is gone or unsuitable. Making it anew.".format(self.folder))
        if subprocess.call([sys.executable, "-m", "venv", "--clear", str(self.folder)]):
            raise SetupError(VENV_FAILED.format(self.folder))

    def forget_damaged_packages(self):
        """Make pip install again each package that has lost files; it only checks for a listing."""
        for listing in self.installed("*.dist-info"):
            if not is_whole(listing):
                say("{} has lost files and will be installed again.".format(listing.stem))
                shutil.rmtree(listing)

    def install(self, extras):
        ensurepip = [self.python, "-I", "-m", "ensurepip"]
        if not self.installed("pip-*.dist-info") and subprocess.call(ensurepip):
            raise SetupError(VENV_FAILED.format(self.folder))
        if needs_cpu_torch() and not names_own_sources(self.pip_settings()):
            self.try_cpu_torch()
        target = ".[{}]".format(",".join(extras)) if extras else "."
        if self.pip("install", "--constraint", CONSTRAINTS, "--editable", target).returncode:
            raise SetupError(PIP_FAILED.format(*sys.version_info[:2]))

    def try_cpu_torch(self):
        torch = next(line for line in self.lines_of(CONSTRAINTS) if line.startswith("torch=="))
        say("No NVIDIA GPU was found, so fetching the smaller, CPU-only PyTorch.")
        words = ["install", "--no-deps", "--index-url", CPU_TORCH_INDEX, torch]
        words += ["--retries", "0", "--timeout", "5"]
        if self.pip(*words, stderr=subprocess.DEVNULL).returncode:
            say("It could not be had. Taking the ordinary PyTorch, which also runs on a CPU.")

    def pip_settings(self):
        return self.pip("config", "list", capture_output=True, text=True, errors="replace").stdout

    def pip(self, *words, **options):
        command = [self.python, "-I", "-m", "pip", "--disable-pip-version-check"] + list(words)
        return subprocess.run(command, cwd=self.root, **options)


def is_whole(listing):
    try:
        rows = csv.reader((listing / "RECORD").read_text(encoding="utf-8").splitlines())
    except OSError:
        return False
    names = (row[0] for row in rows if row and not row[0].endswith(".pyc"))
    return all((listing.parent / name).exists() for name in names)


def lack_of_torch():
    """What the pinned PyTorch is not built for, if this Python is such, and the cure."""
    if sys.version_info >= (3, 15):
        return "Python {}.{}. Run this file with Python 3.11 to 3.14.".format(*sys.version_info[:2])
    if sys.platform == "darwin" and platform.machine() != "arm64":
        return "Intel Macs. On Apple silicon, use an arm64 Python; otherwise another computer."
    if sys.platform == "darwin" and int(platform.mac_ver()[0].split(".")[0]) < 14:
        return "macOS {}. Update to macOS 14 or later.".format(platform.mac_ver()[0])
    if sysconfig.get_platform() == "win-arm64":
        return "Windows on ARM. Run this file with an x64 Python, which Windows 11 emulates."
    return None


def needs_cpu_torch():
    # Only on Linux does the ordinary PyTorch bring several gigabytes of CUDA with it.
    has_gpu = shutil.which("nvidia-smi") or Path("/proc/driver/nvidia").exists()
    return sys.platform == "linux" and not has_gpu


def names_own_sources(pip_settings):
    """Whoever has told pip where to look, such as at a mirror, wants it to look nowhere else."""
    names = [line.partition("=")[0] for line in pip_settings.splitlines()]
    return any(name.endswith(PIP_SOURCE_OPTIONS) for name in names)


def hand_over(command):
    if not WINDOWS:
        os.execv(command[0], command)
    # Windows cannot replace a process. Should this one be killed, the pipe tells the other.
    environment = dict(os.environ, BCIWEB_LIFELINE="1")
    serving = "serve" in command
    options = {"stdin": subprocess.PIPE, "env": environment} if serving else {}
    process = subprocess.Popen(command, **options)
    while True:
        # Ctrl-C reaches both processes; the other one needs time to stop.
        with contextlib.suppress(KeyboardInterrupt):
            return process.wait()


def say(text):
    sys.stderr.write(text + "\n")


def main(words, root=ROOT):
    verb = words.pop(0) if words and not words[0].startswith("-") else "serve"
    if verb != "test" and {"-h", "--help"} & set(words):
        print(__doc__)
        return 0
    environment = Environment(root)
    if verb == "serve":
        environment.ensure()
        return hand_over([environment.python, "-P", "-m", "bciweb", "serve"] + words)
    if verb == "test":
        environment.ensure(["test"])
        os.chdir(root)
        return hand_over([environment.python, "-m", "pytest"] + words)
    if verb == "renew":
        environment.renew()
        return 0
    if verb != "install":
        raise SetupError("There is no command named {!r}.\n\n{}".format(verb, __doc__))
    known = environment.known_extras()
    if not set(words) <= set(known):
        raise SetupError("The extras are: {}.".format(", ".join(known)))
    environment.ensure(words, force=True)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except SetupError as fault:
        say(str(fault))
        sys.exit(2)
    except OSError as fault:
        say("{}\nCheck that folder's permissions and the free disk space.".format(fault))
        sys.exit(2)
    except KeyboardInterrupt:
        say("\nInterrupted. Run this again to go on from here.")
        sys.exit(130)
