"""The checklist's script, alone in a browser."""

import pytest
from django.contrib.staticfiles import finders

PAGE = """<div id="live"></div>
<div id="checklist"><details><b id="checks-passed"></b><ul id="checks"></ul></details></div>"""
REDRAW = """async () => {
  const { showChecklist } = await import("/static/runs/drive/checklist.js");
  let draw;
  const run = { on: (_, listener) => (draw = listener) };
  showChecklist(run);
  const buttons = new Set();
  const states = [["a", false, []], ["b", true, []], ["c", true, [{ name: "new", label: "New" }]]];
  const seen = states.map(([cure, inControl, more]) => {
    const checklist = [...more, { name: "reach", label: "Clear", cure, confirm: "It is" }];
    Object.assign(run, { inControl, details: { checklist, confirmed: [] } });
    draw();
    const button = document.querySelector("[data-check=reach] button");
    buttons.add(button);
    return [button.parentNode.querySelector(".help").textContent, button.disabled];
  });
  return [buttons.size, seen];
}"""


@pytest.mark.long
def test_a_button_outlasts_a_new_cure_taking_control_and_another_line(browser):
    def serve(route):
        if path := route.request.url.partition("/static/")[2]:
            return route.fulfill(path=finders.find(path), content_type="text/javascript")
        return route.fulfill(body=PAGE, content_type="text/html")

    page = browser.new_page()
    page.route("**/*", serve)
    page.goto("http://127.0.0.1/")
    assert page.evaluate(REDRAW) == [1, [["a", True], ["b", False], ["c", False]]]
