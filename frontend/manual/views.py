from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from frontend.manual import pages


def contents(request: HttpRequest) -> HttpResponse:
    return render(request, "manual/page.html", {"manual": pages.contents(), "is_contents": True})


def page(request: HttpRequest, name: str) -> HttpResponse:
    if (found := pages.named(name)) is None:
        raise Http404
    return render(request, "manual/page.html", {"manual": found})
