import csv
import re
from pathlib import Path

import pytest
from django.urls import reverse

import frontend
from frontend.exports.bundling import Bundle
from frontend.shared.downloads import spreadsheet
from frontend.shared.plugins import folders
from sessions.recordings.services import set_labels
from tests.frontend.exports.results import ATTACK, make_comparison, make_run
from tests.sessions.factories import train_model


@pytest.fixture
def model(session, tmp_path):
    row = train_model(session, tmp_path, simulated=True, labels={"T1": "=left", "T2": "right"})
    row.name = ATTACK
    row.save()
    return row


def table(client, name, row):
    answer = client.get(reverse(f"{name}_csv", args=[row.pk]))
    assert "(simulated)" in answer["Content-Disposition"].replace("%28", "(").replace("%29", ")")
    rows = list(csv.DictReader(answer.content.decode("utf-8-sig").splitlines()))
    assert {one["simulated"] for one in rows} == {"True"}
    return rows


def report(client, name, row):
    answer = client.get(reverse(f"{name}_report", args=[row.pk]))
    assert answer["Content-Disposition"].startswith("attachment")
    assert ATTACK not in answer.text and "olive" not in re.sub(r"[\w+/]{200,}", "", answer.text)
    assert not re.findall(r'<[^>]* (?:href|src|action)="[^#]', answer.text)
    return answer.text


def test_no_text_becomes_a_formula():
    row = ["=1", " \t+1", "@a", "-a", "a;=1", 'a;"=1', "a\n=1", "＝1", "a-b=c", -1.5]
    (read,) = csv.reader(spreadsheet([row], "a.csv").content.decode("utf-8-sig").splitlines(True))
    assert read[:1] + read[2:] == [
        "'=1",
        "'@a",
        "'-a",
        "a;'=1",
        "a;'\"=1",
        "a\n'=1",
        "'＝1",
        "a-b=c",
        "-1.5",
    ]
    assert read[1].startswith("'")


def test_a_models_tables_and_report(model, signed_in):
    score, recording = model.score, model.recordings.first()
    (row,) = table(signed_in, "scores", model)
    assert [float(row[key]) for key in ("value", "ci95_low", "eye_control")] == [
        score["balanced_accuracy"],
        score["ci95"][0],
        score["eye_control"],
    ]
    assert row["model"] == f"'{ATTACK}" and table(signed_in, "models", model.study) == [row]
    assert [one["held_out"] for one in table(signed_in, "folds", model)] == ["run1.fif", "run2.fif"]
    first = table(signed_in, "confusion", model)[0]
    assert first["true_class"] == "'=left"
    assert int(first["predicted_=left"]) == score["confusion"]["=left"]["=left"]
    event = table(signed_in, "events", recording)[0]
    assert (event["onset_s"], event["sample"], event["class"]) == ("2.0", "256", "'=left")

    page = report(signed_in, "model", model)
    for part in (
        "Simulated EEG was used",
        "band-passed from 8 to 30 Hz",
        "EOG baseline",
        "too little rest",
    ):
        assert part in page
    assert "Out of date" not in page and "of 1 subject" in page
    set_labels([recording], {"T1": "up", "T2": "right"})
    page = report(signed_in, "model", model)
    assert "Out of date" in page and "labelled T1 as =left and T2 as right." in page
    assert table(signed_in, "scores", model)[0]["out_of_date"] == "True"


def test_a_runs_tables_and_report(model, owner, signed_in):
    run = make_run(model, owner, robot="jaco-ros", robot_settings={"host": "arm.lab.example"})
    attempts = table(signed_in, "attempts", run)
    assert [(one["outcome"], one["cue"]) for one in attempts] == [
        ("success", "left"),
        ("failure", "left"),
        ("void", "left"),
    ]
    (result,) = table(signed_in, "results", model.study)
    assert (result["subject"], result["success_rate"], result["void"]) == ("S01", "0.5", "1")
    page = report(signed_in, "run", run)
    assert "simulated participant 3, of skill 0.8" in page and "2 attempts, besides 1" in page
    assert "Attempts by run" in page and "Slow frontal activity alone scores" in page
    assert "lab.example" not in page
    run.state, run.reason = "failed", "Nothing answers at arm.lab.example."
    run.save()
    page = report(signed_in, "run", run)
    assert "did not end normally" in page and "lab.example" not in page
    model.delete()
    assert "(auto) has been deleted" in report(signed_in, "run", run)


def test_a_comparisons_report_says_when_it_is_optimistic_or_unfinished(model, owner, signed_in):
    comparison = make_comparison([model.recordings.first().session], owner, split="random")
    page = report(signed_in, "comparison", comparison)
    assert "at random, which is optimistic" in page and "Optimistic split" in page
    assert "Chance and the EOG baseline" in page and "A random split is optimistic" in page
    comparison.cells.update(score=None, outcome=None)
    model.study.jobs.update(state="queued")
    assert "Unfinished: 0 of 2 cells" in report(signed_in, "comparison", comparison)


def test_an_empty_table_is_explained(study, signed_in):
    answer = signed_in.get(reverse("results_csv", args=[study.pk]), follow=True)
    assert "nothing to put in that table" in answer.text


def test_every_reports_script_can_be_bundled():
    """So that a plug-in's report cannot come to need the server unnoticed."""
    reports = Path(frontend.__file__).parent / "exports" / "templates" / "exports" / "report"
    scripts = {
        name
        for folder in (reports, *folders("templates").values())
        for path in folder.glob("*.html")
        for name in re.findall(r"static '([^']+\.js)'", path.read_text("utf-8"))
    }
    bundle = Bundle({})
    for name in scripts:
        assert bundle.add("a", f'<script type="module" src="/static/{name}"></script>') == ""
    assert len(scripts) > 7
    for name, source in bundle._modules.items():
        assert not re.findall(r'from "[./]|\bimport\(|\bfetch\(', source), name
