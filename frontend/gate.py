"""Holds every request to its line in rules.py, and logs the files that it fetches."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin

from frontend.access import SignedIn, find, require, study_of
from frontend.rules import ADMINISTRATOR, RULES, Rule
from sessions.accounts.services import is_administrator
from sessions.storage.checking import Damaged
from sessions.studies import audit
from sessions.studies.models import Role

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

        def answer(row: Any) -> Any:
            try:
                return view(request, *args, **kwargs)
            except Damaged as refusal:
                words = {"title": "A damaged file", "cure": str(refusal), "study": study_of(row)}
                return render(request, "problem.html", words, status=409)

        with audit.coming_from(address_of(request)):
            if not isinstance(rule, Rule):
                return view(request, *args, **kwargs)
            if rule.afterwards and (page := rule.afterwards(request.user, kwargs["pk"])):
                return redirect(page)
            return under(rule, request, kwargs["pk"], answer)


def under(rule: Rule, request: SignedIn, pk: int, view: Callable[[Any], Any]) -> HttpResponseBase:
    """Refuse an outsider or too low a role. Otherwise call `view` with the row that `pk` names."""
    row = find(request.user, rule.about, pk)
    request.role = require(request.user, study_of(row), rule.needs(request.method not in READING))
    answer = view(row)
    if rule.download and "Content-Disposition" in answer.headers:
        audit.record_if_writable(request.user, rule.download, row)
    return answer


def address_of(request: HttpRequest) -> str:
    """Behind a proxy, the server has put the forwarded address here."""
    return str(request.META.get("REMOTE_ADDR", ""))


def what_they_may(request: HttpRequest) -> dict[str, Any]:
    """For templates, which leave out the buttons that would be refused."""
    role = getattr(request, "role", None)
    least = {"analyse": Role.ANALYST, "operate": Role.OPERATOR, "own": Role.OWNER}
    return {"may": {verb: bool(role and role.covers(one)) for verb, one in least.items()}}
