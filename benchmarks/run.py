"""Backsolve against hand-written peers, timed in the same run: python benchmarks/run.py [NAME]..."""

import os
import platform
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import peers
from elastic import true_stresses
from timing import Row, python, race, seconds

import backsolve
from calculus import differential_equations
from functions import cascade_cycle, costly_root, rankine_cycles

REPEATED_SOLVE = """
import time, backsolve
sheet, times = backsolve.load("heavy_clamp"), []
for stress in range(3000, 3100, 10):
    start = time.perf_counter()
    sheet.solve({"σ_s_inner": stress}, ["width_in"])
    times.append(time.perf_counter() - start)
print(min(times[1:]), times[0])
"""


def forward_list():
    ordered = np.linspace(1.84, 8.84, 1_000_000)
    for work, r, target in (
        ("σ_s and σ_y at 1,000,000 values of r", ordered, 0.7),
        ("the same, shuffled", np.random.default_rng(0).permutation(ordered), 1.2),
    ):
        sheet = backsolve.load("heavy_clamp")

        def ours(sheet=sheet, r=r):
            table = sheet.solve_list({"r": r}, show=["σ_s", "σ_y"])
            return table["σ_s"], table["σ_y"]

        first = seconds(ours)
        np.testing.assert_allclose(ours(), peers.stresses(r), rtol=1e-9, atol=1e-8)
        yield Row(work, "NumPy", *race(ours, partial(peers.stresses, r), rounds=25), target, first)


def widths(sheet, targets):
    targets[0] += 1e-6  # or the search for the first row would be remembered
    return sheet.solve_list({"σ_s_inner": targets}, free=["width_in"], show=["width_in"])["width_in"]


def backsolved_list():
    targets = np.linspace(2500, 6000, 100_000)
    ours = partial(widths, backsolve.load("heavy_clamp"), targets)
    first = seconds(ours)
    np.testing.assert_allclose(ours(), peers.widths_by_scipy(targets), rtol=1e-9)
    times = race(ours, partial(peers.widths_by_scipy, targets), rounds=25)
    yield Row("width_in for 100,000 stresses", "SciPy's find_root", *times, 0.25, first)


def rows_with_no_root():
    sheet = backsolve.load("heavy_clamp")
    beyond, within = (
        partial(widths, sheet, np.linspace(*ends, 100_000)) for ends in ((-6000, -2500), (2500, 6000))
    )
    first = seconds(beyond)
    assert np.isnan(beyond()).all()
    yield Row(
        "100,000 stresses that no width gives", "as many that one does", *race(beyond, within), 20, first
    )


def bratu(count):
    text = f"""
    rules:
      - u[i+1] - 2*u[i] + u[i-1] + h^2*exp(u[i]) = 0 for i = 2 to n + 1
      - u[1] = 0
      - u[n+2] = 0
      - h = 1/(n + 1)
    variables:
      u: {{guess: 0}}
    inputs:
      n: {count}
    """
    return backsolve.loads(text).solve()["u"][1:-1]


def large_block():
    first = seconds(lambda: bratu(10_000))
    np.testing.assert_allclose(bratu(10_000), peers.bratu_by_casadi(10_000), rtol=1e-6)
    times = race(lambda: bratu(10_000), lambda: peers.bratu_by_casadi(10_000), rounds=15)
    yield Row("Bratu, 10,000 unknowns, load and solve", "CasADi, as one vector rule", *times, 1, first)


def dense_block():
    random = np.random.default_rng(0)
    matrix, sides = (
        (random.uniform(1, 2, (100, 100)) + 20 * np.eye(100)).round(3),
        random.uniform(1, 2, 100).round(3),
    )
    rows = [
        " + ".join(f"{entry}*x{at}" for at, entry in enumerate(row)) + f" = {side}"
        for row, side in zip(matrix, sides, strict=True)
    ]
    text = "rules: |\n" + "".join(f"  {row}\n" for row in rows)

    def ours():
        return backsolve.loads(text).solve()["x0"]

    first = seconds(ours)
    np.testing.assert_allclose(ours(), np.linalg.solve(matrix, sides)[0], rtol=1e-9)
    times = race(ours, lambda: python("-c", "import numpy, yaml"), rounds=15)
    yield Row("100 dense linear rules, load and solve", "importing numpy, yaml", *times, 2, first)


def commands():
    solve = ("-m", "backsolve", "solve")
    python(*solve, "heavy_clamp")  # compiles the modules, as installing does
    with tempfile.TemporaryDirectory() as folder:
        fresh = (Path(folder, f"cache{count}") for count in range(99))
        times = race(
            lambda: python(*solve, "heavy_clamp", cache=next(fresh)),
            lambda: python("-c", "import sympy, pint, networkx, numpy"),
        )
        yield Row("solve heavy_clamp, first run ever", "importing sympy, pint, networkx, numpy", *times, 1)
        path, cache, forces = Path(folder, "clamp.yaml"), Path(folder, "cache0"), iter(range(9000, 9999))
        text = backsolve.load("heavy_clamp").path.read_text(encoding="utf-8")

        def rerun():
            path.write_text(text.replace("10000 lb", f"{next(forces)} lb"), encoding="utf-8")
            python(*solve, str(path), cache=cache)

        times = race(rerun, lambda: python("-c", "import numpy, yaml"), rounds=15)
        yield Row("the same, after editing an input", "importing numpy, yaml", *times, 2.5)


def repeated_solve():
    runs = [tuple(map(float, python("-c", REPEATED_SOLVE).split())) for _ in range(3)]
    yield Row(
        "a backsolve, again with a new value", "the first one, nothing cached", *np.min(runs, axis=0), 0.02
    )


def written_out(rules):
    result = backsolve.loads("rules: |\n" + "".join(f"  {rule}\n" for rule in rules)).solve()
    assert result.status == "solved"


def growth():
    sheet = backsolve.load("heavy_clamp")

    def rows(count):
        assert sheet.solve_list({"r": np.linspace(1.84, 8.84, count)}, show=["σ_s", "σ_y"]).ok

    def chain(count):
        written_out(["x0 = 1", *(f"x{i} = 0.9*x{i - 1} + sin(x{i - 1})" for i in range(1, count))])

    def block(count):
        rules = [f"(3 - 2*x{i})*x{i} - x{i - 1} - 2*x{i + 1} + 4 = 0" for i in range(1, count - 1)]
        written_out(["x0 = 1", f"x{count - 1} = 1", *rules])

    for name, work, size in (
        ("rows", rows, 10**6),
        ("rules in a chain", chain, 500),
        ("rules in a block", block, 500),
        ("indexed rules", bratu, 10**4),
    ):
        work(size)
        times = race(partial(work, 10 * size), partial(work, size), rounds=3)
        yield Row(f"{10 * size:,} {name}", f"{size:,}", *times, 13)


def main(names):
    os.environ["BACKSOLVE_CACHE"] = "off"  # or a small model would be remembered, and a large one not
    benchmarks = (
        forward_list,
        backsolved_list,
        rows_with_no_root,
        large_block,
        dense_block,
        commands,
        repeated_solve,
        differential_equations,
        costly_root,
        rankine_cycles,
        cascade_cycle,
        true_stresses,
        growth,
    )
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print(
        "| Work | Peer | Ours (s) | Peer (s) | Ratio | Target | First call (s) |\n|---|---|--:|--:|--:|--:|--:|"
    )
    for benchmark in benchmarks:
        for row in benchmark() if not names or benchmark.__name__ in names else ():
            mark = "" if row.ratio <= row.target else ", missed"
            first = f"{row.first_seconds:.2g}" if row.first_seconds else ""
            figures = (f"{figure:.3g}" for figure in (row.ours_seconds, row.peer_seconds, row.ratio))
            print(
                "|",
                " | ".join([row.work, row.peer, *figures, f"{row.target:g}{mark}", first]),
                "|",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
