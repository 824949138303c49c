import json

import pytest

from bciweb.cli import main
from decoding.fif import write_fif
from tests.decoding.comparison.ofner import write_run
from tests.decoding.planted import planted


def test_the_ofner_preset_needs_only_the_files(tmp_path, capsys):
    files = [write_run(tmp_path / f"motorimagination_subject2_run{n}.gdf", n) for n in (1, 2)]
    options = "--preset hf-cnn-ofner --decoders fbcsp,hf-cnn --set epochs=1,stage_epochs=1 --json"
    assert main(["compare", *map(str, files), *options.split()]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["failures"] == []
    row = result["sessions"]["imagined"]["cells"]["subject2"]
    assert list(row) == ["hf-cnn", "fbcsp"]
    assert row["fbcsp"]["classes"] == ["supination", "pronation", "rest"]
    assert row["fbcsp"]["n_trials"] == 24 and row["fbcsp"]["values"]["balanced_accuracy"] > 0.9
    assert row["hf-cnn"]["folds"] == row["fbcsp"]["folds"] and row["hf-cnn"]["curves"]


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / f"sub-{seed}_raw.fif" for seed in range(4)]
    for seed, path in enumerate(paths):
        write_fif(planted(seed, strength_uv=3, each=8 if seed else 2), path)
    return list(map(str, paths))


def test_the_text_shows_failures_beside_the_tests(files, capsys):
    assert main(["compare", *files, "--decoders", "tangent,csp", "--split", "random"]) == 0
    text = capsys.readouterr().out
    for words in ("optimistic", "sub-0 is left out", "Failed: sub-0 all, csp: Too few", "F(1, 2)"):
        assert words in text


def test_a_setting_that_no_decoder_has_is_refused(files, capsys):
    assert main(["compare", *files, "--decoders", "tangent,csp", "--set", "epochs=3"]) != 0
    assert "None of these decoders has the setting 'epochs'" in capsys.readouterr().err
