"""A stretch of traces, for the trace viewer."""

from typing import Any

from django.http import HttpRequest, HttpResponse

from common.errors import InputError
from frontend.shared.pages import refusing
from sessions.recordings import traces

MOST_TRACES = 64  # in one view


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
