"""Two web processes, two workers and two rigs on real PostgreSQL, Redis, S3 and a TLS proxy."""

import contextlib
import json
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from bciweb.benchmarks.harness.cluster import Cluster
from bciweb.benchmarks.harness.servers import BUCKET, PROGRAMS, find_program
from bciweb.benchmarks.lab._drill import Drill
from bciweb.benchmarks.lab.faults import TARGETS
from common.errors import InputError
from tests.needs import skip_outside_ci

# In this order, each has started again by the time that its twin is killed.
PARTS = ("worker1", "web1", "rig1", "redis", "web2", "postgres", "rig2", "s3", "worker2")
# `bench faults` has the rest, and holds each until every connection has timed out.
FAULTS = (*(f"kill-{part}" for part in PARTS), "freeze-rig1", "fill-rig2")
LEFT_BEHIND = ("manifest.json", "hosting_worker.jsonl", "hosting_hold.jsonl")

pytestmark = pytest.mark.timeout(600)


@pytest.fixture(scope="module")
def cluster():
    try:
        for program in PROGRAMS:
            find_program(program)
    except InputError as missing:
        skip_outside_ci(missing)
    with Cluster() as started:
        yield started


@pytest.mark.long
def test_a_fault_in_each_part_in_turn_causes_no_unsafe_move_and_loses_nothing(cluster):
    with cluster.explaining(), contextlib.closing(Drill(cluster)) as drill:
        for fault in FAULTS:
            drill.strike(fault)
        with ThreadPoolExecutor(1) as thread:  # this one may have a Playwright already
            thread.submit(drill.strike, "freeze-browser").result()
        found = drill.verdict()
    assert {name: found[name] for name in TARGETS} == TARGETS
    # There was something to lose, and the faults were felt.
    assert found["moves"] >= len(PARTS) and found["samples"] > 20_000
    assert found["uploads"] == len(FAULTS)
    assert found["jobs_taken_over"] >= 2 and not found["jobs_retried_by_hand"]


@pytest.mark.long
def test_a_server_moves_to_a_laptop_and_on_to_another_server(cluster, tmp_path):
    def bciweb(env, *words):
        command = [sys.executable, "-m", "bciweb", *words, "--json"]
        done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def back_up(env, name):
        bciweb(env, "backup", "--out", f"{name}.zip")
        with zipfile.ZipFile(tmp_path / f"{name}.zip") as backup:
            names = [one for one in backup.namelist() if not one.endswith(LEFT_BEHIND)]
            return {one: backup.read(one) for one in names}

    cluster.client.new_session(study="Größe ☃")
    cluster.database.rows("CREATE DATABASE other")
    first = cluster.env | {"BCIWEB_DATA": str(cluster.folder / "web1")}
    laptop = cluster.rig_env | {"BCIWEB_DATA": "laptop"}
    second = first | {"BCIWEB_DATA": "second", "BCIWEB_S3_BUCKET": f"{BUCKET}/second"}
    second["DATABASE_URL"] = cluster.database.url_of("other")

    assert len(bciweb(first, "health")["workers"]) >= 2
    original = back_up(first, "first")
    assert any(name.startswith("files/") for name in original)
    bciweb(laptop, "restore", "first.zip")
    assert back_up(laptop, "laptop") == original
    bciweb(second, "restore", "laptop.zip")
    assert back_up(second, "second") == original
