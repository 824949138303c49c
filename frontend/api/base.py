"""How an operation is declared: who is asking, which page's rule holds, and how it refuses."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied, RequestDataTooBig
from django.http import Http404, HttpRequest, HttpResponseBase, JsonResponse
from ninja import NinjaAPI
from ninja.decorators import decorate_view
from ninja.errors import HttpError, ValidationError
from ninja.openapi.docs import Swagger
from ninja.parser import Parser
from ninja.security import HttpBearer

from common.errors import InputError
from frontend.gate import API, READING, address_of, under
from frontend.rules import RULES, SIGNED_IN, Rule
from sessions.accounts import tokens
from sessions.accounts.models import ApiToken
from sessions.studies import audit

View = Callable[..., Any]

# Each operation's method and path, and the page whose rule it follows.
OPERATIONS: dict[tuple[str, str], str] = {}

FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_ERROR = {"type": "object", "required": ["error"], "properties": {"error": {"type": "string"}}}
_REFUSALS = {
    status: {"description": meaning, "content": {"application/json": {"schema": _ERROR}}}
    for status, meaning in {
        400: "Refused. The message gives the cause and the cure.",
        401: "The token is missing, revoked or expired.",
        403: "Your role, or your token, does not allow it.",
        404: "It does not exist in any study of yours.",
    }.items()
}


class Token(HttpBearer):
    """Says in the description how to sign in. `_guarded` has checked, before any body is read."""

    def authenticate(self, request: HttpRequest, token: str) -> ApiToken | None:
        return getattr(request, "token", None)


class _StorableJson(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        body = json.loads(request.body)
        # No database stores NaN or half a character, and PostgreSQL stores no NUL.
        text = json.dumps(body, ensure_ascii=False, allow_nan=False).encode()
        if rb"\u0000" in text.replace(rb"\\", b""):
            raise ValueError("NUL")
        return body


api = NinjaAPI(
    title="bciweb",
    version="1",
    description="Make a token on your account's page. No operation moves a robot.",
    urls_namespace=API,
    auth=Token(),
    parser=_StorableJson(),
    # With no validator, the page asks nothing of any other host.
    docs=Swagger({"validatorUrl": None, "persistAuthorization": False, "docExpansion": "list"}),
)


def operation(
    line: str, page: str, response: Any = None, *, status: int = 200, any_token: bool = False
) -> Callable[[View], View]:
    """`line` is a method and a path. The `response` is a schema, `FILE`, or None for no body."""
    method, path = line.split()

    def declare(view: View) -> View:
        OPERATIONS[method, path] = page
        extra: dict[str, Any] = {"responses": dict(_REFUSALS)}
        if response is FILE:
            extra["responses"][200] = {"description": "The file.", "content": FILE}
        if method == "PUT" and "pieces" in path:
            extra["requestBody"] = {"content": FILE}
        answers = {204: None} if response is None else {status: response}
        api.api_operation(
            [method],
            path,
            response={200: None} if response is FILE else answers,
            operation_id=view.__name__,
            tags=[view.__module__.rpartition(".")[2].capitalize()],
            openapi_extra=extra,
        )(decorate_view(lambda run: _guarded(run, page, any_token))(view))
        return view

    return declare


def _guarded(run: View, page: str, any_token: bool) -> View:
    rule = RULES[page]
    assert isinstance(rule, Rule) or rule is SIGNED_IN

    @wraps(run)
    def guarded(request: Any, **path: Any) -> HttpResponseBase:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not (token := tokens.valid(secret)):
            answer = refusal(401, "Send a token that works, as “Authorization: Bearer TOKEN”.")
            answer["WWW-Authenticate"] = "Bearer"
            return answer
        request.token, request.user = token, token.user
        if token.read_only and request.method not in READING and not any_token:
            return refusal(403, "This token only reads. Make another on your account's page.")
        try:
            with audit.coming_from(address_of(request), f"the token “{token}”"):
                if not isinstance(rule, Rule):
                    return run(request, **path)
                return under(rule, request, path["pk"], lambda _: run(request, **path))
        except (Http404, PermissionDenied) as fault:
            return api.on_exception(request, fault)
        finally:
            tokens.note_use(token)  # last, so that no stop waits for its turn to write

    return guarded


def refusal(status: int, message: str) -> JsonResponse:
    return JsonResponse({"error": message}, status=status)


@login_not_required
def unknown(request: HttpRequest) -> JsonResponse:
    return refusal(404, "There is no such operation. They are listed at /api/v1/docs.")


def _explained(fault: dict[str, Any]) -> str:
    # After where it was sent comes, in a body, the name of the view's argument.
    place = fault["loc"][2:] if fault["loc"][0] == "body" else fault["loc"][1:]
    return f"{'.'.join(map(str, place)) or 'The body'}: {fault['msg']}."


_ANSWERS: dict[type[Exception], tuple[int, Callable[[Any], str]]] = {
    InputError: (400, str),
    ValidationError: (400, lambda fault: " ".join(map(_explained, fault.errors[:10]))),
    HttpError: (400, lambda _: "Send the body as JSON in UTF-8, with no NaN and no NUL."),
    RequestDataTooBig: (400, lambda _: "That body is too large. Send a file in pieces."),
    PermissionDenied: (403, str),
    Http404: (404, lambda _: "That does not exist in any study of yours."),
}


def _answer(request: HttpRequest, fault: Any) -> JsonResponse:
    status, words = next(one for kind, one in _ANSWERS.items() if isinstance(fault, kind))
    return refusal(status, words(fault))


for _kind in _ANSWERS:
    api.add_exception_handler(_kind, _answer)
