"""The code that pairs a browser. Making one takes access to the rig's own folder."""

import hashlib
import json
import secrets
import threading
import time
from pathlib import Path

from common.errors import InputError

VERSION = 1
FILE_NAME = "pairing.json"
DIGITS = 8
LIFE_S = 300
TRIES = 5

_lock = threading.Lock()


def new_code(data: Path) -> str:
    """It replaces any earlier one."""
    code = f"{secrets.randbelow(10**DIGITS):0{DIGITS}}"
    offer = {"version": VERSION, "hash": _hashed(code), "made_s": time.time(), "tries": TRIES}
    (data / FILE_NAME).touch(mode=0o600)
    (data / FILE_NAME).write_text(json.dumps(offer), encoding="utf-8")
    return f"{code[: DIGITS // 2]} {code[DIGITS // 2 :]}"


def spend_code(data: Path, typed: str) -> None:
    """Return if this is the code, which then works no more."""
    path = data / FILE_NAME
    with _lock:
        try:
            offer = json.loads(path.read_bytes())
            # Gone before it is compared, so that no fault can give a try back.
            path.unlink()
            valid = offer["version"] == VERSION and 0 <= time.time() - offer["made_s"] <= LIFE_S
        except (OSError, ValueError, LookupError, TypeError):
            valid = False
        if not valid:
            raise InputError("The rig has no code just now. Run `bciweb pair` there for a new one.")
        if secrets.compare_digest(offer["hash"], _hashed(typed)):
            return
        if (left := offer["tries"] - 1) < 1:
            raise InputError("Too many wrong codes. Run `bciweb pair` at the rig for a new one.")
        path.touch(mode=0o600)
        path.write_text(json.dumps(offer | {"tries": left}), encoding="utf-8")
        raise InputError(f"That is not the code. Tries left: {left}.")


def _hashed(code: str) -> str:
    return hashlib.sha256("".join(filter(str.isdecimal, code)).encode()).hexdigest()
