"""What the scripts of the review and playback pages are told."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse

from common.errors import InputError
from sessions.recordings import traces

MOST_TRACES = 64  # in one view


def refusing(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Answer a user's mistake in the form that `request` in http.js shows."""

    @wraps(view)
    def answer(*arguments: Any, **keywords: Any) -> HttpResponse:
        try:
            return view(*arguments, **keywords)
        except InputError as refusal:
            message = str(refusal)
        except FileNotFoundError:
            message = "Its files are missing from the data folder. Delete its job, and reload."
        return JsonResponse({"error": message}, status=400)

    return answer


@refusing
def traces_answer(request: HttpRequest, index: dict[str, Any]) -> HttpResponse:
    """Samples `start` to `stop` of `count` channels from `first`, as `traces.View` has them."""
    try:
        start, stop, first, count = (
            max(0, int(request.GET[name])) for name in ("start", "stop", "first", "count")
        )
    except (KeyError, ValueError):
        raise InputError("Give start, stop, first and count as whole numbers.") from None
    channels = slice(first, first + min(count, MOST_TRACES))
    try:
        view = traces.view(index, start, stop, channels, request.GET.get("filtered") == "true")
    except FileNotFoundError:
        raise InputError(
            "The traces are missing from the data folder. Read the file again."
        ) from None
    headers = {
        "X-Start": view.start,
        "X-Step": view.step,
        "X-Channels": view.values.shape[1],
        "X-Filtered": int(view.filtered),
    }
    return HttpResponse(
        view.values.tobytes(), content_type="application/octet-stream", headers=headers
    )
