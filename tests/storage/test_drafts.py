"""What a killed save leaves behind."""

import fcntl
import os
import subprocess
import sys

import pytest

from cpdro_ros.basics.atomic import remove_abandoned_drafts, write_file

WRITER = """
import pathlib, sys
from cpdro_ros.basics.atomic import replacing
with replacing(pathlib.Path(sys.argv[1])) as stream:
    stream.write(b"theirs")
    print(flush=True)
    input()
"""


def names(folder):
    return {file.name for file in folder.iterdir()}


@pytest.fixture
def writer(tmp_path):
    """A process that is in the middle of a save, until it gets a line."""
    command = [sys.executable, "-c", WRITER, tmp_path / "state"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert len(names(tmp_path)) == 1
        yield process


@pytest.mark.parametrize("name", ["state", "other"])
def test_the_next_save_removes_the_draft_of_a_killed_one(writer, tmp_path, name):
    writer.kill()
    writer.wait()
    write_file(tmp_path / name, b"ours")
    assert names(tmp_path) == {name}


def test_a_live_writer_keeps_its_draft_however_old(writer, tmp_path):
    os.utime(next(tmp_path.iterdir()), (0, 0))
    write_file(tmp_path / "state", b"ours")
    writer.communicate(b"\n")
    assert (writer.returncode, (tmp_path / "state").read_bytes()) == (0, b"theirs")
    assert names(tmp_path) == {"state"}


def test_a_draft_that_is_removed_before_it_is_locked_costs_no_save(tmp_path, monkeypatch):
    def late_lock(*arguments):
        monkeypatch.undo()
        remove_abandoned_drafts(tmp_path / "state")
        assert not names(tmp_path)
        fcntl.flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", late_lock)
    write_file(tmp_path / "state", b"ours")
    assert (tmp_path / "state").read_bytes() == b"ours"


def test_users_files_stay_and_an_earlier_release_has_an_hour_to_finish(tmp_path):
    kept = {".state.mine.draft", ".state.draft", ".notes.0123abcd.draft", ".state.cpdro-draft"}
    for name in (*kept, ".state.0123abcd.draft"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (0, 0))
    (tmp_path / ".state.4567abcd.draft").touch()
    write_file(tmp_path / "state", b"ours")
    assert names(tmp_path) == {"state", ".state.4567abcd.draft", *kept}
