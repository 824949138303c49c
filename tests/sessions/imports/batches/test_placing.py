import pytest

from sessions.imports.batches.placing import common_folder, place_by_path


@pytest.mark.parametrize(
    ("path", "subject", "session", "kind", "date"),
    [
        ("lab/P07/day2/run1.edf", "P07", "day2", None, ""),
        ("lab/P07/S1/executed_run1.edf", "P07", "S1", "executed", ""),
        ("lab/S2/subject_12_MI_2024-03-05.edf", "subject_12", "", "imagined", "2024-03-05"),
        ("lab/imagery/s03_session1.edf", "s03", "session1", "imagined", ""),
        ("lab/KX/before/p300_20241301.edf", "KX", "before", None, ""),
        ("lab/S04/S04/memory.edf", "S04", "", None, ""),
        ("lab/day2/run08.xdf", "S09", "day2", None, ""),
        ("lab/2024-03-05/a.xdf", "S09", "2024-03-05", None, "2024-03-05"),
        ("lab/Session 1/KX/a.xdf", "KX", "Session 1", None, ""),
        ("lab/runs1.edf", "S09", "", None, ""),
    ],
)
def test_a_path_gives_its_place(path, subject, session, kind, date):
    place, assumed = place_by_path(path, common_folder([path, "lab/x.edf"]), "S09")
    assert (place.subject, place.session, place.date) == (subject, session, date)
    assert (place.kind, assumed) == (kind or "imagined", kind is None)
