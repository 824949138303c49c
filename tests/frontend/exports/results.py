"""A comparison and a finished run, to export."""

from dataclasses import asdict

from decoding.comparison.design import make_design
from robots.catalogue import TASKS
from robots.tasks.base import Attempt
from sessions.comparisons.services import queue_comparison
from sessions.runs.starting import simulated_source
from tests.sessions.factories import run_jobs

ATTACK = '=1 </script><a href="/x">'


def make_comparison(sessions, user, **options):
    row = queue_comparison(sessions, make_design(["tangent", "csp"], **options), user=user)
    run_jobs(row)
    return row


def make_run(model, user, robot="jaco", robot_settings=None):
    trials = [{"cue": "left", "decided": "left"}]
    measures = {"run": 1, "cue": "left", "trials": trials, "path_m": [[0, 0, 0], [0.2, 0.1, 0]]}
    measures |= {"classes": 2, "repeated": 0}
    attempts = [Attempt(outcome, 4.0, measures) for outcome in ("success", "failure", "void")]
    plan = {"robot": robot, "robot_settings": robot_settings or {}, "task": "reach-grasp"}
    return model.study.runs.create(
        kind="drive",
        name="Reaching",
        state="finished",
        reason=f"Ended by {user}.",
        simulated=True,
        created_by=user,
        subject=model.study.subjects.first(),
        model=model,
        decoder=model.card["decoder"],
        spec={"seed": 5, "plan": plan, "source": simulated_source(["C3"], 128, 0.8, 3)},
        summary={
            "seconds": 12.0,
            "attempts": [asdict(attempt) for attempt in attempts],
            "report": TASKS.get("reach-grasp").report(attempts),
        },
    )
