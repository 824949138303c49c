"""What each process really loads, by Python's own log of its imports."""

import html
import re
import subprocess
import sys

from decoding.decoders import DECODERS
from decoding.fif import write_fif
from decoding.protocols import PROTOCOLS
from decoding.simulation import simulate
from tests.lab import Lab

HEAVY = {"torch", "mne", "scipy", "sklearn", "pyriemann", "pylsl"}
WEB_ONLY = {"django", "channels", "celery", "daphne"}


def log_of(lab, name):
    return (lab.data / "logs" / f"{name}.log").read_text(encoding="utf-8")


def packages_loaded(lab, name):
    return set(re.findall(r"^import time:.*\| +(\w+)", log_of(lab, name), re.MULTILINE))


def faults(lab):
    return re.sub(r"import time:.*\n", "", log_of(lab, "web"))[-3000:]


def visit_every_page(lab, client):
    seen, waiting = set(), {"/"}
    while waiting:
        path = waiting.pop()
        seen.add(path)
        answer = client.get(path)
        assert answer.is_success, f"{path} answered {answer.status_code}\n{faults(lab)}"
        if "text/html" in answer.headers["content-type"]:
            links = re.findall(r'<a [^>]*href="(/[^"#]*)', answer.text)
            waiting |= set(map(html.unescape, links)) - seen
    return seen


def test_the_web_process_loads_no_torch_and_the_rig_no_django(tmp_path):
    file = tmp_path / "simulated.fif"
    write_fif(simulate(PROTOCOLS.get("left-right"), skill=1.0, seed=0), file)
    with Lab(env={"PYTHONPROFILEIMPORTTIME": "1"}) as lab, lab.client() as client:
        recording = client.upload(client.new_session(), file)
        lab.wait_until(lambda: client.has_traces(recording), "the import", every_s=0.5)
        form = {"recordings": "1", "decoder": "shallow", "split": "recording", "seed": "0"}
        settings = DECODERS.get("shallow").Settings(epochs=1, min_epochs=1, filters=4)
        for name, value in settings.model_dump(exclude_none=True).items():
            form[f"set-shallow-{name}"] = str(value)
        client.submit("/studies/1/train/", **form)
        lab.wait_until(lambda: client.get("/models/1/").is_success, "the model", every_s=0.5)

        assert {recording, "/models/1/", "/studies/1/train/"} <= visit_every_page(lab, client)

        assert "torch" in packages_loaded(lab, "worker")
        assert packages_loaded(lab, "web") & (HEAVY | {"django"}) == {"django"}
        assert packages_loaded(lab, "rig") & (WEB_ONLY | {"rig"}) == {"rig"}


def test_no_part_of_the_rig_loads_django():
    code = """
import importlib, pkgutil, sys, rig
for found in pkgutil.walk_packages(rig.__path__, "rig."):
    importlib.import_module(found.name)
print(*sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "rig.recording.recorder" in done.stdout.split()
    assert WEB_ONLY.isdisjoint(done.stdout.split())
