"""Template tags: who is left out of a result, and what a step of a plan is."""

from typing import Any

from django import template

from robots.catalogue import ROBOTS, TASKS
from sessions.comparisons.models import Comparison
from sessions.participants.steps import Step
from sessions.review.freshness import excluded_in
from sessions.studies.enrolment import excluded_from
from sessions.training.models import TrainedModel

register = template.Library()
register.simple_tag(excluded_from)


@register.inclusion_tag("participants/left_out.html")
def left_out(result: Comparison | TrainedModel) -> dict[str, Any]:
    """An exclusion never changes a result that exists, so its page has to say so."""
    present = list(excluded_in(result))
    context: dict[str, Any] = {"withdrawals": result.withdrawals.all(), "present": present}
    if isinstance(result, Comparison):
        absent = [one for one in excluded_from(result.study) if one not in present]
        context |= {"is_comparison": True, "absent": absent}
    return context


@register.filter
def in_words(step: Step) -> str:
    if step.does == "train":
        return step.decoder
    if step.does == "record":
        protocol = step.protocol
        how = f"{protocol.title}, {protocol.n_trials} trials" if protocol else "Uploaded files"
        return f"{how}, {step.movement}"
    task, robot = TASKS.title(step.task), ROBOTS.title(step.robot)
    return f"{task}: {robot}" + (f", {step.runs} runs" if step.runs > 1 else "")
