"""`solve` takes over the model of its last run only if no more than the numbers of the inputs have changed."""

import json

import pytest

from backsolve import cli, disk_cache
from backsolve.model.building import ModelBuilder

SHEET = """
include: part
rules: |
  y = k*x
  total = sum(x for i = 1 to n)
variables: {y: {unit: mm}, x: {max: 50 mm}}
inputs: {x: 3 mm, n: 2, T: 20 degC}
"""
PART = "rules: [rise = T - T_0]\ninputs: {k: 2, T_0: 5 degC}"


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    """The JSON of one run, and whether it built a model."""
    monkeypatch.setenv("BACKSOLVE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(disk_cache.atexit, "register", lambda work: None)
    monkeypatch.chdir(tmp_path)
    builds, build = [], ModelBuilder.build
    monkeypatch.setattr(ModelBuilder, "build", lambda self: builds.append(1) or build(self))

    def solve(old="", new="", *arguments):
        for name, text in (("sheet", SHEET), ("part", PART)):
            (tmp_path / f"{name}.yaml").write_text(text.replace(old, new))
        builds.clear()
        with pytest.raises(SystemExit):
            cli.main(["solve", "sheet.yaml", "--format", "json", *arguments])
        return json.loads(capsys.readouterr().out), bool(builds)

    return solve


@pytest.mark.parametrize(
    ("old", "new", "name", "expected", "is_built"),
    [
        ("", "", "y", 6, False),
        ("3 mm", "4 mm", "y", 8, False),
        ("3 mm", "60 mm", "y", None, False),
        ("3 mm", "3 cm", "y", 60, True),
        ("n: 2", "n: 5", "total", 15, True),
        ("20 degC", "30 degC", "rise", 25, True),
        ("k*x", "3*k*x", "y", 18, True),
        ("k: 2", "k: 5", "y", 15, True),
        ("unit: mm", "unit: cm", "y", 0.6, True),
        ("50 mm", "2 mm", "y", None, True),
    ],
)
def test_each_edit_is_seen(solve, old, new, name, expected, is_built):
    assert solve()[1]
    result, built = solve(old, new)
    assert (result["variables"][name]["value"], built) == (pytest.approx(expected), is_built)
    assert solve()[0]["variables"]["y"]["value"] == 6


def test_calls_of_two_forms_keep_a_model_each(solve):
    assert [solve()[1], solve("", "", "y=10", "--free", "x")[1], solve()[1]] == [True, True, False]
    result, built = solve("", "", "y=14", "--free", "x")
    assert (result["variables"]["x"]["value"], built) == (7, False)
