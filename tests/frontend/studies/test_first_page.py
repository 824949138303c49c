import pytest
from django.urls import reverse

from robots.catalogue import ROBOTS, TASKS
from sessions.runs.demo import DEMOS
from sessions.runs.models import Rig, Run
from sessions.studies.models import Session, Study

DECODERS = {"reach": "mdcbn", "pour": "hf-cnn", "car": "hybrid", "cursor": "lagged-linear"}


@pytest.mark.parametrize("name", DEMOS)
def test_each_demo_waits_for_its_papers_decoder_on_a_simulator(name, signed_in):
    Rig.objects.create(name="here")
    assert f'value="{name}"' in signed_in.get("/").text
    answer = signed_in.post(reverse("demo"), {"demo": name})
    run = Run.objects.get()
    assert answer.url == run.get_absolute_url() and run.simulated
    assert run.job.plan["decoder"] == DECODERS[name]
    plan = run.spec["plan"]
    robot, task = ROBOTS.get(plan["robot"]), TASKS.get(plan["task"])
    assert not robot.real and robot.kind == task.robot_kind
    task.Settings.parse(plan["task_settings"])


def test_an_unknown_demo_makes_nothing(signed_in):
    answer = signed_in.post(reverse("demo"), {"demo": "<b>"}, follow=True)
    assert "There is no such demo" in answer.text and not Study.objects.exists()


def test_a_new_study_leads_on_to_ones_files_or_headset(signed_in):
    def made(then):
        return signed_in.post(f"{reverse('study_new')}?then={then}", {"name": then}).url

    assert made("files") == reverse("importing", args=[Study.objects.get().pk])
    assert made("headset") == reverse("calibrate", args=[Session.objects.get().pk])
