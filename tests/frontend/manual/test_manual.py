import re
from urllib.parse import urldefrag, urljoin

from django.urls import reverse

from frontend.manual.pages import rendered, root

DOCS = sorted((root() / "docs").glob("*.md"))


def test_every_page_is_reached_and_every_link_leads_to_a_page_and_heading(signed_in):
    pages, wanted = {}, [(reverse("manual"), "the top")]
    for address, origin in wanted:
        path, heading = urldefrag(address)
        if path not in pages:
            answer = signed_in.get(path)
            assert answer.status_code == 200, f"{address}, from {origin}"
            pages[path] = answer.text.partition("<article")[2]
            links = re.findall(r'<a href="(?!https?:)([^"]*)"', pages[path])
            wanted += [(urljoin(path, link), path) for link in links]
        assert not heading or f'id="{heading}"' in pages[path], f"{address}, from {origin}"
    assert set(pages) >= {reverse("manual_page", args=[one.stem]) for one in DOCS}


def test_markup_in_a_page_stays_text_and_an_unknown_page_is_not_found(signed_in):
    assert "<script" not in rendered("# A\n<script>1</script>").html
    assert signed_in.get("/manual/docs/nothing.md").status_code == 404
