from pathlib import PurePath

import pytest

from decoding.trials.file_classes import classes_from


@pytest.mark.parametrize(
    ("source", "paths", "classes"),
    [
        ("name", "Left.csv Right.csv", "left right"),
        ("name", "S01_LeftHand_run2.csv ann-left-foot.csv right3.npy", "left left_foot right"),
        ("name", "ann_maths_1.csv ann_maths_2.csv ann_music_1.csv", "maths maths music"),
        ("name", "1.csv 2.csv", "1 2"),
        ("name", "L1.csv L2.csv R1.csv R2.csv", "l l r r"),
        ("folder", "a/0/x.npy a/1/x.npy", "0 1"),
        ("folder", "a/class1/x.npy a/class2/x.npy", "class1 class2"),
    ],
)
def test_a_name_or_folder_gives_the_class(source, paths, classes):
    assert classes_from(list(map(PurePath, paths.split())), source) == classes.split()
