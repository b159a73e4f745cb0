import pytest
from version1 import NAMES, assert_gives_the_recorded_tubes, load


@pytest.mark.parametrize("name", NAMES)
def test_a_version_1_file_gives_the_tubes_it_gave(name):
    assert_gives_the_recorded_tubes(load(name), name)


@pytest.mark.parametrize("name", NAMES)
def test_a_version_1_file_saved_again_gives_the_same_tubes(name, tmp_path):
    load(name).save(tmp_path / "again.cpdro")
    assert_gives_the_recorded_tubes(load(name, tmp_path / "again.cpdro"), name)


@pytest.mark.parametrize("name", NAMES)
def test_without_bands_a_version_1_file_also_keeps_its_statuses(name):
    assert_gives_the_recorded_tubes(load(name, speed_bands=[]), name, banded=False)
