"""A plug-in's own files, and the pages when a plug-in is broken or gone."""

import re
import sys
from importlib.metadata import entry_points

import pytest
from django.contrib.staticfiles import finders
from django.template import TemplateDoesNotExist, engines
from django.template.loader import get_template
from django.urls import reverse

from common import registry
from decoding.decoders import DECODERS
from decoding.protocols import PROTOCOLS
from frontend.shared import plugins
from robots.catalogue import ROBOTS, TASKS
from sessions.runs.models import Run
from tests.sessions.factories import run_jobs
from tests.sessions.review.runs import stored_run

TABLES = {table.kind: table for table in (DECODERS, PROTOCOLS, ROBOTS, TASKS)}
TOYS = {
    "toys/__init__.py": "",
    "toys/good.py": """
from robots.car.simulator import SimulatedCar
from robots.car.tasks.steer import Steer

class Van(SimulatedCar): ...
class Stalled(SimulatedCar): describe = lambda self: 1 / 0
class Park(Steer): report_view = "course"
class Race(Steer): report_view = "faulty"
class Tow(Steer): report_view = "unshipped"
class Wash(Steer): report_view = "scriptless"
""",
    "toys/bad.py": "import a_library_that_is_missing",
    "toys/secret.txt": "",
    "toys/static/park.js": 'import { byId } from "/static/shared/dom.js";',
    "toys/templates/base.html": "Taken over",
    "toys/templates/course.html": """Parked {{ run.summary.report.attempts }} times.
<script type="module" src="{% static 'toys/park.js' %}"></script>""",
    "toys/templates/faulty.html": "{% no_such_tag %}",
    "toys/templates/scriptless.html": """Washed.
<script type="module" src="{% static 'toys/absent.js' %}"></script>""",
    "toys-1.dist-info/METADATA": "Name: toys\nVersion: 1\n",
    "toys-1.dist-info/entry_points.txt": """
[bciweb.robots]
van = toys.good:Van
stalled = toys.good:Stalled
wreck = toys.bad:Wreck
[bciweb.tasks]
park = toys.good:Park
race = toys.good:Race
tow = toys.good:Tow
wash = toys.good:Wash
wreck = toys.good:Van
[bciweb.decoders]
wreck = uninstalled.decoder:Wreck
[bciweb.protocols]
wreck = toys.good:MISSPELT
""",
}


@pytest.fixture
def toys(tmp_path, monkeypatch):
    def forget():
        for table in TABLES.values():
            vars(table).pop("_paths", None)
            table._broken.clear()
        for name in "toys", "toys.good":
            sys.modules.pop(name, None)
        registry._folders.cache_clear()
        finders.get_finder.cache_clear()
        engines["django"].engine.template_loaders[0].reset()

    for name, text in TOYS.items():
        (tmp_path / "site" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "site" / name).write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path / "site")
    forget()
    yield
    forget()


def run_of(session, robot, task):
    run = stored_run(session)
    run.spec["plan"] |= {"robot": robot, "task": task}
    run.summary["report"] = {"attempts": 3, "successes": 2, "void": 0, "success_rate": 2 / 3}
    Run.objects.filter(pk=run.pk).update(spec=run.spec, summary=run.summary)
    return run


def page_and_report(client, run):
    answers = client.get(run.get_absolute_url()), client.get(reverse("run_report", args=[run.pk]))
    assert all("2 of 3 attempts" in answer.text for answer in answers)
    return [answer.text for answer in answers]


@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, one.name) for kind in TABLES for one in entry_points(group=f"bciweb.{kind}s")]
    or [("robot", "car")],
)
def test_every_installed_plugin_loads(kind, name):
    """The contract suites would pass over one that does not."""
    assert TABLES[kind].get(name).title


def test_every_built_in_view_is_in_its_own_package():
    for name in ROBOTS.built_in:
        assert plugins.robot_script(name).startswith("/static/robots."), name
    for name in TASKS.built_in:
        task = TASKS.get(name)
        assert bool(plugins.task_script(name)) == bool(task.live_view), name
        assert not task.report_view or get_template(TASKS.file(name, f"{task.report_view}.html"))
    assert DECODERS.file("hybrid", "hybrid.html") == "decoding.decoders.hybrid/hybrid.html"
    assert get_template(DECODERS.file("lagged-linear", "tracking.html"))


def test_its_own_file_comes_before_its_bases_and_takes_nothing_over(toys, signed_in, session):
    assert plugins.robot_script("van") == "/static/robots.car/car.js"
    assert TASKS.file("course", "course.html") == "robots.car/course.html"
    page, report = page_and_report(signed_in, run_of(session, "van", "park"))
    assert "Parked 3 times" in page and "Parked 3 times" in report and "Taken over" not in page
    assert re.search(r'"part-0/toys/park.js".*"part-0/shared/dom.js"', report)


def test_only_its_static_folder_is_served(toys, client, db):
    assert client.get("/static/toys/park.js").status_code == 200
    for name in "secret.txt", "good.py", "course.html", "../secret.txt":
        assert client.get(f"/static/toys/{name}").status_code != 200
    with pytest.raises(TemplateDoesNotExist):
        get_template("toys/../secret.txt")


@pytest.mark.parametrize(
    ("task", "said"),
    [("race", "could not be drawn"), ("tow", "is not installed"), ("wash", "no static file")],
)
def test_a_broken_report_leaves_the_rest(toys, signed_in, session, task, said):
    assert said in page_and_report(signed_in, run_of(session, "van", task))[1]


def test_the_forms_offer_all_but_the_broken_ones(toys, signed_in, session, caplog):
    for page in "drive", "train", "protocols":
        answer = signed_in.get(reverse(page, args=[session.study.pk]), follow=True)
        assert answer.status_code == 200 and "wreck" not in answer.text
    assert "van" in ROBOTS.names()
    assert "ZeroDivisionError" in TASKS.get("steer").misfit(ROBOTS.get("stalled"))
    assert caplog.text.count("No module named 'a_library_that_is_missing'") == 1


@pytest.mark.parametrize("name", ["wreck", "gone"])
def test_a_stored_run_outlives_its_plugins(toys, signed_in, session, name):
    run = run_of(session, name, name)
    page_and_report(signed_in, run)
    assert name in signed_in.get(reverse("run_results", args=[run.study_id])).text
    signed_in.post(url := reverse("playback", args=[run.pk]))
    run_jobs()
    assert '<div id="robot" data-view="">' in signed_in.get(url).text
