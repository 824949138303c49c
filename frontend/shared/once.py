"""Showing a new link, token or code once, on a page that is safe to reload.

It crosses the redirect in a cookie, so that the server stores only its hash.
"""

import json
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render

from frontend.access import SignedIn

COOKIE = "bciweb_once"
LIFE_S = 60


def redirect_with(request: SignedIn, path: str, **shown: str) -> HttpResponse:
    response = redirect(path)
    response.set_signed_cookie(
        COOKIE,
        json.dumps(shown),
        salt=f"{request.user.pk} {path}",
        max_age=LIFE_S,
        path=path,
        secure=request.is_secure(),
        httponly=True,
        samesite="Strict",
    )
    return response


def render_with(request: SignedIn, template: str, context: dict[str, Any]) -> HttpResponse:
    """With what `redirect_with` sent to this page, if anything."""
    salt = f"{request.user.pk} {request.path}"
    shown = json.loads(request.get_signed_cookie(COOKIE, "{}", salt, LIFE_S) or "{}")
    response = render(request, template, context | shown)
    if shown:
        response.delete_cookie(COOKIE, path=request.path, samesite="Strict")
    return response
