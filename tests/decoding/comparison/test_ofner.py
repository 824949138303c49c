from decoding.readers import read
from tests.decoding.comparison.ofner import EEG, NAMES, write_run


def test_numbered_electrodes_get_their_names_as_the_manual_says(tmp_path):
    numbered = [*(f"eeg-{number}" for number in range(61)), *NAMES[61:]]
    recording = read(write_run(tmp_path / "run.gdf", 0, numbered))
    assert list(recording.eeg_channels) == EEG.split()
    assert any("gave the electrodes' names" in warning for warning in recording.warnings)
