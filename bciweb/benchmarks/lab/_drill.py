"""Striking one part of a busy lab at a time, and then counting what went wrong."""

import contextlib
import socket
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from bciweb.benchmarks.harness import verdicts
from bciweb.benchmarks.harness.calibration import RATE_HZ
from bciweb.benchmarks.harness.cluster import Cluster
from bciweb.benchmarks.harness.servers import Service, wait_until
from bciweb.benchmarks.harness.workload import Workload
from bciweb.benchmarks.lab._browser_faults import strike_browser

# Long enough for a robot that ought to stop to be seen moving.
SHORTEST_FAULT_S = verdicts.LONGEST_COAST_S + 0.7
UNWRITTEN_S = 1.0  # what a rig that dies may not yet have put on its disk
ON_EVERY_HEARTBEATS_WAY = ("redis", "proxy", "rig1")
WEBS = ("web1", "web2")
STORES = ("postgres", "s3")
HEALTH_CHECKS = {"postgres": "database", "redis": "redis", "s3": "files"}


class Drill:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.work = cluster, Workload(cluster)
        self.done: dict[str, float] = {}  # each fault's seconds, with getting ready and recovering
        self._stops_s: dict[str, float] = {}
        self._unnoticed: list[str] = []
        self._retried = 0
        self._uploader = ThreadPoolExecutor(1)

    def close(self) -> None:
        self._uploader.shutdown(wait=False)
        self.work.close()

    def strike(self, fault: str, seconds: float = SHORTEST_FAULT_S) -> None:
        """Cause a fault such as "kill-web1", mend it, and wait until all is at work again."""
        how, name = fault.split("-")
        began_s = time.monotonic()
        try:
            if name == "browser":
                strike_browser(self.work, how, seconds)
            else:
                self._strike_service(how, name, seconds)
        except Exception as failure:
            failure.add_note(f"During {fault}, after {self.done}")
            raise
        self.done[fault] = round(time.monotonic() - began_s, 1)

    def _strike_service(self, how: str, name: str, seconds: float) -> None:
        work, victim = self.work, self.cluster.services[name]
        if name in WEBS or name in STORES:
            # One that was struck earlier starts while the drill goes on. Without its stores it
            # would end, and here no service manager starts it again.
            self._await_webs()
        finish_upload = work.begin_upload()
        self._get_busy(victim)
        drive, calibration, sent = work.drives[-1], work.calibrations[-1], work.amplifier.sent
        ends_drive = name == "rig1" and how != "freeze"
        ends_calibration = name == "rig2" and how != "freeze"
        with self._fault(how, victim):
            struck_s = time.monotonic()
            uploaded = self._uploader.submit(finish_upload)
            time.sleep(seconds / 2)
            if ends_calibration:
                calibration.last = sent - round(UNWRITTEN_S * RATE_HZ)
            elif ends_calibration := name in STORES:  # so that its rig has to keep it for later
                calibration.last = sent
                calibration.operator.end()
            time.sleep(max(0, struck_s + seconds - time.monotonic()))
            if name in ON_EVERY_HEARTBEATS_WAY and how != "fill":
                # A robot that was cut off must stay stopped until someone arms it again.
                drive.witness.cuts.append((struck_s, float("inf")))
            elif not ends_drive:
                self._stops_s[f"{how}-{name}"] = round(drive.operator.time_a_stop(), 2)
            if how != "fill":
                self._do_without(how, name)
        if victim.port and name not in WEBS:
            victim.await_ready()
        if ends_drive:
            work.await_saved(drive.operator)
            work.drive()
        if ends_calibration:
            work.await_saved(calibration.operator)
            work.record()
        uploaded.result()
        if how == "fill":
            self._await_jobs(retry=True)
        for operator in (work.drives[-1].operator, work.calibrations[-1].operator):
            operator.await_frame()
        self._close_cuts()

    def _do_without(self, how: str, name: str) -> None:
        """What must happen before the part is back."""
        if name.startswith("worker"):
            self._await_jobs()  # the other worker takes over
        elif check := HEALTH_CHECKS.get(name):
            answer = self.work.client.get("/health/")
            if answer.is_success or answer.json()[check]:
                self._unnoticed.append(f"{how}-{name}")

    def verdict(self) -> dict[str, Any]:
        """End both runs, and check all that was sent against what the server gives back."""
        work = self.work
        self._await_webs()
        self._await_jobs()
        work.calibrations[-1].last = work.amplifier.sent
        time.sleep(UNWRITTEN_S)
        last = (work.drives[-1].operator, work.calibrations[-1].operator)
        for operator in last:
            operator.end()
        for operator in last:
            work.await_saved(operator)
        logs = [(work.log_of(drive), drive.witness) for drive in work.drives]
        numbers = [(work.numbers_of(one), one.first, one.last) for one in work.calibrations]
        scored = self.cluster.value(
            "SELECT count(*) FROM training_job job, training_trainedmodel model "
            "WHERE job.model_id = model.id AND job.id = ANY(%s) AND model.score IS NOT NULL",
            work.jobs,
        )
        models = [
            key for (key,) in self.cluster.database.rows("SELECT id FROM training_trainedmodel")
        ]
        assert isinstance(scored, int)
        return {
            "seconds": self.done,
            "moves": sum(len(verdicts.moving_times(log)) for log, _ in logs),
            "unsafe_moves": [text for one in logs for text in verdicts.unsafe_moves(*one)],
            "longest_coast_s": round(max(verdicts.longest_coast_s(*one) for one in logs), 2),
            "stop_confirmed_s": self._stops_s,
            "unnoticed_by_health": self._unnoticed,
            "samples": sum(len(kept) for kept, _, _ in numbers),
            "samples_lost": sum(verdicts.samples_lost(*one) for one in numbers),
            "uploads": len(work.uploads),
            "uploads_lost": sum(
                work.fetch(f"{path}files/0/") != sent for path, sent in work.uploads.items()
            ),
            "jobs": len(work.jobs),
            "jobs_lost": len(work.jobs) - scored,
            "jobs_taken_over": self.cluster.value(
                "SELECT count(*) FROM training_job WHERE id = ANY(%s) AND requeued", work.jobs
            ),
            "jobs_retried_by_hand": self._retried,
            "models_doubled": len(models) - scored,
            "models_lost": sum(not work.fetch(f"/models/{key}/file/") for key in models),
        }

    @contextlib.contextmanager
    def _fault(self, how: str, victim: Service) -> Iterator[None]:
        if how == "kill":
            victim.kill()
            yield
            victim.start()
        elif how == "freeze":
            victim.freeze()
            yield
            victim.thaw()
        else:
            victim.limit_files(0)
            victim.thaw()
            yield
            victim.limit_files(None)
            if victim is self.cluster.database:  # which gives up when it cannot write its log
                victim.kill()
                victim.start()

    def _get_busy(self, victim: Service) -> None:
        """Return while the car moves and a job runs. A worker is left frozen in such a job."""
        is_worker = victim.name.startswith("worker")

        def is_busy() -> bool:
            if self._unfinished() < 1 + is_worker:
                self.work.train()
            self.work.get_moving()
            return self._catch_in_a_job(victim) if is_worker else bool(self._jobs_in(["running"]))

        wait_until(is_busy, f"a busy {victim.name}", 0.1)

    def _catch_in_a_job(self, worker: Service) -> bool:
        assert worker.process
        worker.freeze()
        # Not while it stores its result, which another worker would rightly wait for.
        if self.cluster.value(
            "SELECT id FROM training_job WHERE id = ANY(%s) AND state = 'running' AND id IN "
            "(SELECT job_id FROM hosting_worker WHERE name = %s) FOR UPDATE SKIP LOCKED",
            self.work.jobs,
            f"{worker.process.pid}@{socket.gethostname()}",
        ):
            return True
        worker.thaw()
        return False

    def _await_webs(self) -> None:
        for web in WEBS:
            self.cluster.services[web].await_ready()

    def _unfinished(self) -> int:
        return len(self._jobs_in(["queued", "running"]))

    def _jobs_in(self, states: Sequence[str]) -> list[int]:
        query = "SELECT id FROM training_job WHERE id = ANY(%s) AND state = ANY(%s)"
        return [key for (key,) in self.cluster.database.rows(query, self.work.jobs, list(states))]

    def _await_jobs(self, retry: bool = False) -> None:
        wait_until(lambda: not self._unfinished(), "the end of the jobs", 0.2)
        # A job fails on a full disk, and says so.
        for key in self._jobs_in(["failed"]) if retry else ():
            self.work.client.post(f"/jobs/{key}/retry/").raise_for_status()
            self._retried += 1
            self._await_jobs()

    def _close_cuts(self) -> None:
        cuts = self.work.drives[-1].witness.cuts
        cuts[:] = [(start_s, min(stop_s, time.monotonic())) for start_s, stop_s in cuts]
