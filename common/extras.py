"""How to add an optional package to this very install."""

import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def install_command(extra: str, package: str) -> str:
    """A command that works from any folder. `run.py` remembers an extra for its later installs."""
    words = [sys.executable, "-m", "pip", "install", package]
    if (ROOT / "run.py").is_file() and Path(sys.prefix).resolve() == (ROOT / ".venv").resolve():
        words = [sys.executable, str(ROOT / "run.py"), "install", extra]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
