"""Has a release store a little of everything, from simulated EEG, and notes what it then said.

    python tests/releases/write.py COMMIT

writes COMMIT.tar.xz beside this file. The release's code comes from git, so `store` may use only
names that every release has.
"""

import hashlib
import importlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
PASSWORD = "of an invented lab"
MONTAGE = ["Fp1", "C3", "Cz", "C4", "Pz"]
PHASES = [{"kind": "task", "seconds": 4, "shows_cue": True}, {"kind": "break", "seconds": 1}]
NETWORK = {"epochs": 3, "filters": 2}
SETTINGS = {
    "shallow": NETWORK,
    "eegnet": NETWORK,
    "deep": NETWORK,
    "mdcbn": NETWORK | {"pretrain_epochs": 2},
    "hf-cnn": {"epochs": 3, "stage_epochs": 2},
    "krr": {"centres": 20},
    "lstm": {"epochs": 3, "min_epochs": 3, "units": 4},
    "rcsp-cnn": {"updates": 10},
    "lstm-cnn": {"epochs": 3},
    "cnn": {"epochs": 3},
    "hybrid": {"epochs": 3, "updates": 10},
}
PROTOCOL_OF = {"hybrid": "hybrid", "lagged-linear": "cursor"}
PROTOCOL_OF |= dict.fromkeys(["mdcbn", "mlr", "krr", "lstm"], "reach")


def write(commit, folder):
    """Fill `folder`, with that commit's code in a process of its own."""
    code = subprocess.run(["git", "archive", commit], cwd=HERE.parents[1], capture_output=True)
    code.check_returncode()
    with tempfile.TemporaryDirectory() as checkout:
        with tarfile.open(fileobj=io.BytesIO(code.stdout)) as archive:
            archive.extractall(checkout, filter="data")
        environment = os.environ | {"PYTHONPATH": checkout, "BCIWEB_CACHE": f"{checkout}/cache"}
        command = [sys.executable, "-P", __file__, "--store", str(folder)]
        subprocess.run(command, cwd=checkout, env=environment, check=True)


def store(folder):
    (folder / "models").mkdir()
    said = {"models": store_models(folder / "models"), **store_lab(folder)}
    (folder / "said.json").write_text(json.dumps(said), encoding="utf-8")


def small_protocol(name, trials):
    from decoding.protocols import PROTOCOLS

    protocol = PROTOCOLS.get(name).with_trials(trials)
    if name == "hybrid":
        return protocol.edited(rate_hz=200, lead_in_s=5)
    phases = [PHASES[0] | {"seconds": 30}] if name == "cursor" else PHASES
    return protocol.edited(montage=MONTAGE, rate_hz=100, phases=phases, lead_in_s=2)


def store_models(folder):
    from decoding.dataset import Labelled
    from decoding.decoders import DECODERS
    from decoding.fif import write_fif
    from decoding.model import Model
    from decoding.plan import Plan
    from decoding.readers import read
    from decoding.simulation import simulate
    from decoding.training import train

    said = {}
    for decoder in DECODERS.built_in:
        name = PROTOCOL_OF.get(decoder, "left-right")
        protocol, unseen = small_protocol(name, 2 if name == "cursor" else 8), f"{name}_raw.fif"
        if not (folder / unseen).exists():
            write_fif(simulate(small_protocol(name, 1), skill=3, session=1), folder / unseen)
        labels = {} if protocol.targets else {one: one for one in protocol.class_names}
        plan = Plan(decoder=decoder, settings=SETTINGS.get(decoder, {}), targets=protocol.targets)
        path = folder / f"{decoder}.model"
        train(plan, [Labelled(simulate(protocol, skill=3), labels)]).save(path)
        said[decoder] = {"unseen": unseen, **outputs(Model.load(path), read(folder / unseen))}
    return said


def outputs(model, recording):
    """Of every trial, and of every fifth live step."""
    from decoding.prediction import predict_continuous, predict_trials

    steps = predict_continuous(model, recording)["steps"][::5]
    labels = {event.label: event.label for event in recording.events}
    trials = predict_trials(model, recording, labels)["trials"]
    kept = ("onset_s", "time_s", "probabilities", "velocity", "predicted")
    return {
        kind: [{key: one[key] for key in kept if key in one} for one in found]
        for kind, found in (("trials", trials), ("steps", steps))
    }


def harness(name):
    """In the first release, its modules lay among the benchmarks."""
    from bciweb import benchmarks

    apart = Path(benchmarks.__file__).with_name("harness").is_dir()
    return importlib.import_module(f"bciweb.benchmarks.{'harness.' if apart else '_'}{name}")


class Api:
    def __init__(self, lab, client, token):
        self.lab, self.client, self.headers = lab, client, {"Authorization": f"Bearer {token}"}

    def send(self, method, path, **body):
        answer = self.client.request(
            method, f"/api/v1{path}", json=body or None, headers=self.headers
        )
        assert answer.is_success, (path, answer.text)
        return answer

    def __call__(self, method, path, **body):
        return self.send(method, path, **body).json()

    def await_jobs(self):
        active = "SELECT id FROM training_job WHERE state IN ('queued', 'running')"
        self.lab.wait_until(lambda: not self.lab.rows(active), "the end of the jobs", 0.2)
        assert not self.lab.rows("SELECT name, error FROM training_job WHERE state <> 'done'")


def store_lab(folder):
    with harness("lab").Lab() as lab:
        lab.password = PASSWORD
        client = lab.client()
        page = client.post("/account/", data={"name": "Script", "days": 365}).text
        token = re.search(r'id="link"[^>]*value="([^"]+)"', page)[1]
        api = Api(lab, client, token)
        fill_study(api)
        drive(lab, client, model=1)
        answers = {path: api("GET", path) for path in READ}
        digests = {
            path: hashlib.sha256(api.send("GET", path).content).hexdigest() for path in DOWNLOADS
        }
        lab.stop()
        backup = ["backup", "--data", str(lab.data), "--out", str(folder / "backup.zip")]
        subprocess.run([sys.executable, "-m", "bciweb", *backup], env=lab.env, check=True)
        # These belong to one machine, and bciweb makes them again.
        local = ["logs", "scratch", "rig", "*.lock", "queue.sqlite3*", "serve.url", "secret_key"]
        shutil.copytree(lab.data, folder / "data", ignore=shutil.ignore_patterns(*local))
    return {"token": token, "answers": answers, "digests": digests}


READ = [
    *(f"/studies/1/{rows}" for rows in ("subjects", "members", "plans", "withdrawals", "jobs")),
    *(f"/subjects/{number}/{rows}" for number in (1, 2) for rows in ("details", "sessions")),
    *(f"/recordings/{number}{rows}" for number in (1, 2) for rows in ("", "/events")),
    *("/studies/1", "/models/1", "/models/2", "/comparisons/1", "/comparisons/1/cells", "/runs/1"),
]
DOWNLOADS = ["/recordings/1/files/0", "/recordings/2/files/0"]


def fill_study(api):
    """Three subjects, of whom the last withdraws. Model 2 has learnt from a donor too."""
    api("POST", "/studies", name="Simulated hands")
    own = api("POST", "/studies/1/protocols", key="left-right")
    definition = small_protocol("left-right", 8).model_dump(mode="json", exclude={"name"})
    api("PATCH", f"/protocols/{own['id']}", definition=definition)
    steps = [
        {"title": "Day 1", "does": "record", "protocol": own["key"]},
        {"title": "Model", "does": "train", "decoder": "tangent"},
    ]
    api("POST", "/studies/1/plans", steps=steps)
    for number in 1, 2, 3:
        api("POST", "/studies/1/subjects", code=f"S0{number}")
        api("POST", f"/subjects/{number}/sessions", kind="imagined")
        api("POST", f"/sessions/{number}/simulations", protocol=own["key"], person=number, skill=3)
    api.await_jobs()
    api("POST", "/studies/1/grid/adopt")
    api("PUT", "/subjects/1/details", age=30, handedness="right")
    marks = {"segments": [{"start": 0, "stop": 50, "reason": "Settling"}]}
    api("POST", "/recordings/1/marks", add=marks)
    api("POST", "/studies/1/trainings", recordings=[1], plan={"decoder": "tangent"})
    api.await_jobs()
    api("POST", "/studies/1/trainings", recordings=[2], donors=[1], plan={"decoder": "auto"})
    api("POST", "/studies/1/comparisons", sessions=[1, 2, 3], decoders=["tangent", "csp"])
    api.await_jobs()
    curve = api("GET", "/models/1")["score"]["control"]["curve"]
    api("PUT", "/models/1/confidence", confidence=curve[2]["confidence"])
    api("POST", "/subjects/3/withdrawal", code="S03")
    api.await_jobs()


def drive(lab, client, model):
    """A few seconds with the simulated participant and car. Returns the run's page."""
    lab.await_rig()
    form = "/studies/1/runs/new/"
    chosen = {"source": "simulated", "model": model, "robot": "car", "task": "steer", "person": 1}
    defaults = harness("forms").defaults_in(client.get(form).text)
    operator = harness("operator").Operator(client, client.submit(form, **defaults | chosen))
    try:
        operator.get_armed()
        lab.wait_until(lambda: operator.fresh.get("decision"), "a decision")
        time.sleep(2)
        operator.time_a_stop()
        operator.end()
    finally:
        operator.close()
    unsaved = "SELECT id FROM runs_run WHERE state <> 'finished'"
    lab.wait_until(lambda: not lab.rows(unsaved), "the run's files", 0.2)
    return operator.path


def _anonymous(entry):
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return entry


if __name__ == "__main__":
    if sys.argv[1] == "--store":
        store(Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as made:
            write(sys.argv[1], Path(made))
            with tarfile.open(HERE / f"{sys.argv[1]}.tar.xz", "w:xz") as kept:
                kept.add(made, ".", filter=_anonymous)
