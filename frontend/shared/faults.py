"""The answer to a request that failed through no mistake of the user's."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from sessions.storage.outages import disk_trouble, is_outage

_AWAY = (
    "Its database or its file store does not answer. Rigs go on recording, and upload later. "
    "Try again soon, or ask whoever runs the server to run “bciweb health”."
)
_FAULT = "This is a fault in bciweb. Try again; the server’s log has the details."


def server_error(request: HttpRequest) -> HttpResponse:
    fault = sys.exception()
    if trouble := disk_trouble(fault):
        return _problem(request, 507, "The server cannot save", trouble)
    if is_outage(fault):
        return _problem(request, 503, "The server is not ready", _AWAY)
    return _problem(request, 500, "Something went wrong", _FAULT)


def _problem(request: HttpRequest, status: int, title: str, cure: str) -> HttpResponse:
    """A page; or JSON for the API, and for the pages' scripts, which send that header."""
    if request.path.startswith("/api/") or "X-CSRFToken" in request.headers:
        return JsonResponse({"error": f"{title}. {cure}"}, status=status)
    # Without the request, since finding its user would need the database.
    page = render_to_string("problem.html", {"title": title, "cure": cure})
    return HttpResponse(page, status=status)
