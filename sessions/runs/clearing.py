"""What a drive's model must pass, as soon as it exists, and what the rig is then told of it."""

from typing import Any

from django.contrib.auth.models import User

from common.errors import InputError
from common.verdict import verdict_of
from decoding.decoders import DECODERS
from robots.base import Check, Robot
from robots.catalogue import ROBOTS, TASKS
from robots.safety.clearance import WAIVABLE, ModelFacts, Source, checklist, unmet
from robots.tasks.base import Briefing, Task
from sessions.runs.sources import is_simulated
from sessions.studies.models import Role, Study
from sessions.training.models import TrainedModel

Json = dict[str, Any]


def checks_for(
    plan: Json, source: Source, model: TrainedModel | None, waived: tuple[str, ...] = ()
) -> list[Check]:
    robot, task = _fitting_pair(plan)
    facts = None
    if model and robot.real:
        tuning = _tuning(plan, model, source == "replay")
        changes = {name: value for name, value in tuning.items() if value is not None}
        as_run = model.card | {"settings": model.card["settings"] | changes}
        abilities = DECODERS.get(model.card["decoder"]).abilities(as_run)
        facts = ModelFacts(model.score, model.simulated or model.card["simulated"], **abilities)
    return checklist(robot, task, source, facts, waived)


def override(
    study: Study, plan: Json, source: Json, model: TrainedModel | None, user: User, reason: str
) -> Json | None:
    """Waives what fails now and nothing else, or without a model yet, whatever it may fail."""
    checks = checks_for(plan, _kind_of(source), model)
    passed = {one.name for one in checks if one.passed}
    waived = [name for name in WAIVABLE if name not in passed]
    if not (reason.strip() and checks and waived):
        return None
    if not study.memberships.filter(user=user, role=Role.OWNER).exists():
        raise InputError("Only an owner of the study can override a check. Ask one to start it.")
    return {"by": user.get_username(), "reason": reason.strip(), "waived": waived}


def cleared(plan: Json, source: Json, model: TrainedModel | None) -> Json:
    """The plan as its rig gets it. Without a `model`, it is cleared again once there is one."""
    waived = tuple((plan.get("override") or {}).get("waived", ()))
    if failed := unmet(checks_for(plan, _kind_of(source), model, waived)):
        cures = [one.cure for one in failed]
        if all(one.name in WAIVABLE for one in failed):
            cures.append("An owner may override this for one run.")
        raise InputError(" ".join(["A real robot cannot be driven yet.", *cures]))
    if model is None:
        return plan
    replay = source["kind"] == "replay"
    check_task(plan, Briefing.of(model.card, open_loop=replay))
    return plan | {
        "tuning": _tuning(plan, model, replay),
        "score": model.score and verdict_of(model.score),
        "model_simulated": model.simulated,
    }


def check_task(plan: Json, briefing: Briefing) -> None:
    _, task = _fitting_pair(plan)
    if briefing.keys and not task.keys:
        raise InputError(f"“{task.title}” has no reference run on keys. Choose another task.")
    task(task.Settings.parse(plan["task_settings"]), briefing)


def _fitting_pair(plan: Json) -> tuple[type[Robot], type[Task]]:
    robot, task = ROBOTS.get(plan["robot"]), TASKS.get(plan["task"])
    if misfit := task.misfit(robot):
        raise InputError(misfit)
    return robot, task


def _kind_of(source: Json) -> Source:
    if source["kind"] == "replay":
        return "replay"
    if source["kind"] == "rehearsal":
        return "rehearsal"
    return "simulated" if is_simulated(source) else "person"


def _tuning(plan: Json, model: TrainedModel, replay: bool) -> Json:
    """What the run changes about its model, from what the plan asks for."""
    asked = plan.get("tuning", {})
    recentre = TASKS.get(plan["task"]).recentring(asked.get("recentre"), open_loop=replay)
    own = model.card["settings"].get("recentre")
    if recentre and own is None:
        raise InputError(
            f"A {model.card['decoder']} model cannot be re-centred. Do not switch that on."
        )
    changed = own is not None and recentre != own
    confidence = asked.get("confidence", model.confidence)
    return {"confidence": confidence, "recentre": recentre if changed else None}
