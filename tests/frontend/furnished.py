"""A study with one of everything and a member in each role, and every route into it."""

import re

from django.apps import apps
from django.db import transaction
from django.test import Client
from django.urls import get_resolver

from decoding.comparison.design import make_design
from decoding.comparison.results import outcome_of
from frontend.api.base import OPERATIONS
from frontend.rules import RULES
from sessions.accounts import tokens
from sessions.accounts.members import add_member
from sessions.comparisons.models import Cell
from sessions.comparisons.services import queue_comparison
from sessions.erasure import withdrawal
from sessions.imports import uploads
from sessions.imports.batches import arriving
from sessions.participants import study_plans
from sessions.runs import starting
from sessions.runs.models import Rig, Run
from sessions.studies import protocols
from sessions.studies.models import Membership, Role
from tests.sessions.factories import make_user, train_model

SECRET = "Imagery of the secret kind"
STEPS = [{"key": "0000000a", "title": "Day 1", "does": "record", "protocol": "left-right"}]


def furnish(session, owner, folder):
    """Returns the members by role. The first row of each table has the key `key_of(model)`."""
    study = session.study
    study.name = SECRET
    study.save()
    people = {role: make_user(role) for role in Role.values}
    Membership.objects.create(study=study, user=make_user("theo"), role=Role.VIEWER)
    for role, user in people.items():
        study.memberships.create(user=user, role=role)
    score = train_model(session, folder).score
    queue_comparison([session], make_design(["tangent", "shallow"]), user=owner)
    Cell.objects.update(score=score, outcome=outcome_of(score, "folds", {}))
    protocols.copy(study, "left-right")
    study_plans.save_plan(study, STEPS, by=owner)
    withdrawal.withdraw(study.subjects.create(code="S02"), by=owner)
    add_member(study, "newcomer", "operator", by=owner)
    uploads.RecordingUpload.start(
        session, owner, dropped := [uploads.DroppedFile(name="a.edf", size=10)]
    )
    arriving.StudyUpload.start(study, owner, dropped)
    rig = Rig.objects.create(name="Room 2", token_hash="none")
    starting.start_drive(study, rig, {"robot": "car"}, None, user=owner)
    Run.objects.update(state=Run.State.LIVE)
    with transaction.atomic():
        for model in {rule.about for rule in RULES.values() if hasattr(rule, "about")}:
            first = model.objects.order_by("pk").first()
            assert first, f"Give the study a {model.__name__}, so that its routes can be tried."
            _rekey(model, first.pk)
    return people


def key_of(model):
    """Another for each table, so that a rule which names the wrong one finds nothing."""
    return 420_000 + 1000 * apps.get_models().index(model)


def _rekey(model, old):
    model.objects.filter(pk=old).update(id=key_of(model))
    for relation in model._meta.get_fields(include_hidden=True):
        if relation.one_to_many or (relation.one_to_one and not relation.concrete):
            name = relation.field.attname
            relation.related_model._base_manager.filter(**{name: old}).update(
                **{name: key_of(model)}
            )


def routes(patterns=None, prefix=""):
    """Each one's name, or else its pattern; and its pattern."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(pattern.pattern)
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, route)
        else:
            yield pattern.name or route, route


def pages():
    return [(name, route) for name, route in routes() if not route.startswith("api/v1/")]


def operations():
    """Each one's page, method and pattern."""
    for (method, path), page in OPERATIONS.items():
        yield page, method, "api/v1" + path.replace("{", "<").replace("}", ">")


def filled(route, rule):
    """The first number in a route is a row's key; any other counts within the row."""
    key = key_of(rule.about) if hasattr(rule, "about") else 1
    return "/" + re.sub(r"<(\w+:)?\w+>", "0", route.replace("<int:pk>", str(key))).lstrip("^")


def browser_of(user):
    client = Client()
    client.force_login(user)
    return client


def script_of(user, **options):
    token = tokens.issue(user, "test", days=1, **options)
    return Client(headers={"Authorization": f"Bearer {token}"})
