import os
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

from tests.needs import skip_outside_ci

pytest_plugins = ["tests.fixtures"]

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests run side by side

SHARED_EEG = Path(__file__).resolve().parents[2] / "shared" / "eeg"

# LSL multicasts unless told otherwise, and reads this file once, when it is first used. The
# session id hides this run's streams from any other run on the machine, and theirs from it.
_lsl_folder = tempfile.TemporaryDirectory(prefix="bciweb-lsl-")
_lsl_config = Path(_lsl_folder.name) / "lsl_api.cfg"
_lsl_sections = {
    "ports": {"IPv6": "disable"},
    "multicast": {
        "ResolveScope": "machine",
        "MachineAddresses": "{127.0.0.1}",
        "ListenAddress": "127.0.0.1",
    },
    "lab": {"KnownPeers": "{127.0.0.1}", "SessionID": uuid.uuid4().hex},
    "log": {"level": "-2"},
}
_lsl_config.write_text(
    "".join(
        f"[{section}]\n" + "".join(f"{key} = {value}\n" for key, value in entries.items())
        for section, entries in _lsl_sections.items()
    )
)
os.environ["LSLAPICFG"] = str(_lsl_config)

# No test reads or fills the user's own cache of what was learnt from donors.
_cache_folder = tempfile.TemporaryDirectory(prefix="bciweb-cache-")
os.environ["BCIWEB_CACHE"] = _cache_folder.name

settings.register_profile("quick", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("quick")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Spread the files that run the product over the first part of the run.

    They are long and often wait, so the others' work fills their pauses, and none is left to last.
    """
    files = list(dict.fromkeys(item.path for item in items))
    live = {item.path for item in items if {"browser", "cluster"} & set(item.fixturenames)}
    places = {}
    for share, chosen in (0.75, True), (1.0, False):
        some = [path for path in files if (path in live) == chosen]
        places |= {path: share * at / len(some) for at, path in enumerate(some)}
    items.sort(key=lambda item: (places[item.path], item.path))


@pytest.fixture(scope="session")
def shared_eeg():
    if not SHARED_EEG.is_dir():
        skip_outside_ci("the real recordings are not in ../shared/eeg")
    return SHARED_EEG


@pytest.fixture(scope="session")
def django_db_modify_db_settings_xdist_suffix():
    """Each test process has a data folder of its own, where real workers look for the database."""
