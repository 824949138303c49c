"""Holds every request to its line in rules.py, and writes the audit log's entry for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import connection, transaction
from django.db.models import Model
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin

from frontend.access import SignedIn, find, require, study_of
from frontend.rules import ADMINISTRATOR, RULES, Rule
from sessions.accounts.services import is_administrator
from sessions.storage.checking import Damaged
from sessions.studies import audit
from sessions.studies.models import Role, Study

API = "api"  # the namespace whose operations call `under` themselves
READING = ("GET", "HEAD", "OPTIONS")


class Gate(MiddlewareMixin):
    def process_view(
        self, request: SignedIn, view: Callable[..., Any], args: Any, kwargs: dict[str, Any]
    ) -> HttpResponseBase | None:
        match = request.resolver_match
        assert match
        if match.namespace == API:
            return None
        if (rule := RULES.get(name := match.url_name or match.route)) is None:
            raise ImproperlyConfigured(f"The route {name!r} has no line in frontend/rules.py.")
        if rule is ADMINISTRATOR and not is_administrator(request.user):
            raise Http404
        with audit.coming_from(address_of(request)):
            if not isinstance(rule, Rule):
                return view(request, *args, **kwargs)
            if rule.afterwards and (page := rule.afterwards(request.user, kwargs["pk"])):
                return redirect(page)
            with under(rule, request, kwargs["pk"]) as visit:
                try:
                    visit.answer = view(request, *args, **kwargs)
                except Damaged as refusal:
                    words: dict[str, Any] = {"title": "A damaged file", "cure": str(refusal)}
                    words["study"] = study_of(visit.row)
                    visit.answer = render(request, "problem.html", words, status=409)
            return visit.answer


@dataclass
class Visit:
    row: Any
    answer: Any = None
    changed: bool = False
    made: list[Model] = field(default_factory=list)

    @property
    def fetched_a_file(self) -> bool:
        return "Content-Disposition" in getattr(self.answer, "headers", ())


_visit: ContextVar[Visit | None] = ContextVar("visit", default=None)


@contextmanager
def under(rule: Rule, request: SignedIn, pk: int) -> Iterator[Visit]:
    """Refuse an outsider or too low a role. Afterwards, log what was done, if anything was."""
    visit, changing = Visit(find(request.user, rule.about, pk)), request.method not in READING
    request.role = require(request.user, study_of(visit.row), rule.needs(changing))
    if not rule.log:
        yield visit
        return
    entry = audit.draft(request.user, rule.log, visit.row) if changing else None
    try:
        with _noting_changes(visit):
            yield visit
    finally:
        if rule.makes:
            for row in visit.made:
                if isinstance(row, rule.makes):
                    audit.record(request.user, rule.log, row)
        elif entry and visit.changed:
            if not Study.objects.filter(pk=entry.study_id or 0).exists():
                entry.study_id = None  # its log went with it
            entry.save()
        elif visit.fetched_a_file:
            audit.record_if_writable(request.user, rule.log, visit.row)


@contextmanager
def _noting_changes(visit: Visit) -> Iterator[None]:
    """A page answers a refusal much as it does a success, so only the database can tell."""

    def watch(execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
        result = execute(sql, *arguments)
        touched = sql.startswith(("UPDATE", "DELETE")) and arguments[-1]["cursor"].rowcount > 0
        if touched or sql.startswith("INSERT"):
            transaction.on_commit(lambda: setattr(visit, "changed", True))
        return result

    before = _visit.set(visit)
    try:
        with connection.execute_wrapper(watch):
            yield
    finally:
        _visit.reset(before)


@receiver(post_save)
def _note_new_row(instance: Model, created: bool, **_: Any) -> None:
    if created and (visit := _visit.get()):
        transaction.on_commit(lambda: visit.made.append(instance))


def address_of(request: HttpRequest) -> str:
    """Behind a proxy, the server has put the forwarded address here."""
    return str(request.META.get("REMOTE_ADDR", ""))


def what_they_may(request: HttpRequest) -> dict[str, Any]:
    """For templates, which leave out the buttons that would be refused."""
    role = getattr(request, "role", None)
    least = {"analyse": Role.ANALYST, "operate": Role.OPERATOR, "own": Role.OWNER}
    return {"may": {verb: bool(role and role.covers(one)) for verb, one in least.items()}}
