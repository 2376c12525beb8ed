"""The disk cache may make a run quicker, and nothing else."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from backsolve import disk_cache
from backsolve.disk_cache import DiskCache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BACKSOLVE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(disk_cache.atexit, "register", lambda work: None)
    return tmp_path / "cache"


def remember(value, maker=__file__):
    kept = DiskCache("test", maker)
    kept.keep("key", value)
    kept.save()


def recalled(maker=__file__):
    return DiskCache("test", maker).recall("key")


def test_an_entry_lasts_until_the_code_or_the_version_changes(folder, monkeypatch):
    remember([1, "σ"])
    assert recalled() == [1, "σ"]
    assert recalled(disk_cache.__file__) is None
    monkeypatch.setattr(disk_cache, "__version__", "99")
    assert recalled() is None


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-3],
        lambda data: data.replace(b"777", b"778"),
        lambda data: b"\xff" * 9,
    ],
)
def test_a_damaged_file_is_ignored_and_replaced(folder, damage):
    remember("777777777777")
    path = folder / "test.json"
    path.write_bytes(damage(path.read_bytes()))
    assert recalled() is None
    remember(5)
    assert recalled() == 5


def test_a_folder_that_cannot_be_written_does_no_harm(folder):
    folder.write_text("a file stands in its place")
    remember(1)
    assert recalled() is None


def test_it_can_be_switched_off(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BACKSOLVE_CACHE", "off")
    remember(1)
    assert not list(tmp_path.iterdir())


def test_runs_at_once_agree_and_see_an_edit_to_an_included_file(folder, tmp_path):
    work = tmp_path / "work"
    work.mkdir()
    (work / "a.yaml").write_text("include: b.yaml\ninputs: {x: 3 kN}")

    def solved(_):
        command = [sys.executable, "-m", "backsolve", "solve", "a.yaml", "--show", "y", "--format", "csv"]
        return subprocess.run(command, cwd=work, capture_output=True, text=True, check=True).stdout.split()[1]

    (work / "b.yaml").write_text("rules: [y = 2*x]")
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(solved, range(3))) == {"y,6.0,kN,output"}
    (work / "b.yaml").write_text("rules: [y = 5*x]")
    assert solved(0) == "y,15.0,kN,output"
    assert sorted(os.listdir(work)) == ["a.yaml", "b.yaml"]
    assert {path.suffix for path in folder.iterdir()} == {".json", ".pickle"}


def test_only_the_latest_objects_are_kept(folder, monkeypatch):
    monkeypatch.setattr(disk_cache, "_MOST_OBJECTS", 2)
    for age, key in enumerate("abc", 1):
        disk_cache.keep_object(key, key)
        os.utime(disk_cache._object_path(key), (age, age))
    assert list(map(disk_cache.recall_object, "abc")) == [None, "b", "c"]


def test_an_object_is_read_only_under_its_own_key_and_from_the_same_code(folder, monkeypatch):
    disk_cache.keep_object("key", {1: "σ"})
    assert (disk_cache.recall_object("key"), disk_cache.recall_object("other")) == ({1: "σ"}, None)
    monkeypatch.setattr(disk_cache, "_sources", lambda folder: [("edited.py", 1, 1)])
    assert disk_cache.recall_object("key") is None


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.chmod(0o666),
        lambda path: path.write_bytes(path.read_bytes().replace(b"777", b"778")),
    ],
    ids=["open to others", "changed"],
)
def test_an_object_that_another_may_have_written_is_not_read(folder, spoil):
    disk_cache.keep_object("key", "777777")
    spoil(*folder.iterdir())
    assert disk_cache.recall_object("key") is None
