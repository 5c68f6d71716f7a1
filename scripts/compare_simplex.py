#!/usr/bin/env python3
"""Compares our simplex with HiGHS on the LP relaxations of linear OPB instances.

Both solve the root LP, then the same re-solves, each with one fractional column fixed and the one before released.
HiGHS (`pip install highspy`) runs its dual simplex on one thread without presolve. A root that only one solver
finishes counts with the time at which the other was stopped. Exits with 1 if any results disagree.
"""

import argparse
import math
import random
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import highspy  # type: ignore[import-not-found, unused-ignore]

ROOT = Path(__file__).resolve().parent.parent
FINAL = ("Optimal", "Infeasible")
# HiGHS refuses coefficients from 1e15 on, and its tolerances are absolute, so wider rows are scaled for both.
LARGEST_NUMBER = 2**30

Terms = dict[int, float]
Fixing = tuple[int, int]


@dataclass
class Program:
    """A linear program over columns in [0, 1]."""

    columns: int = 0
    costs: Terms = field(default_factory=dict)
    rows: list[tuple[float, float, Terms]] = field(default_factory=list)


@dataclass
class Solve:
    """The outcome of one solve."""

    status: str
    objective: float
    seconds: float
    iterations: int


def read_terms(tokens: list[str], names: dict[str, int]) -> tuple[Terms, int, float]:
    """Returns the scaled terms over plain variables, the constant that negations leave, and the scale."""
    terms: dict[int, int] = {}
    constant = 0
    for number, literal in zip(tokens[::2], tokens[1::2], strict=True):
        value = int(number)
        if literal.startswith("~"):
            constant += value
            value = -value
        column = names.setdefault(literal.lstrip("~"), len(names))
        terms[column] = terms.get(column, 0) + value
    scale = 0.5 ** (max(map(abs, terms.values()), default=0) // LARGEST_NUMBER).bit_length()
    return {column: value * scale for column, value in terms.items() if value}, constant, scale


def read_opb(path: Path) -> Program:
    """Reads a linear OPB file, without the objective's constant. Raises ValueError on anything else."""
    program = Program()
    names: dict[str, int] = {}
    text = " ".join(line for line in path.read_text().splitlines() if not line.startswith("*"))
    text = text.replace("- ", "-").replace("+ ", "+")
    for statement in filter(None, map(str.strip, text.split(";"))):
        if statement.startswith("min:"):
            program.costs = read_terms(statement[4:].split(), names)[0]
            continue
        relation = ">=" if ">=" in statement else "<=" if "<=" in statement else "="
        left, right = statement.split(relation)
        terms, constant, scale = read_terms(left.split(), names)
        side = (int(right) - constant) * scale
        program.rows.append((-math.inf if relation == "<=" else side, math.inf if relation == ">=" else side, terms))
    program.columns = len(names)
    return program


def load_highs(program: Program) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    options = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex", "simplex_strategy": 1}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.addVars(program.columns, [0.0] * program.columns, [1.0] * program.columns)
    highs.changeColsCost(len(program.costs), list(program.costs), list(program.costs.values()))
    starts: list[int] = []
    columns: list[int] = []
    values: list[float] = []
    for _, _, terms in program.rows:
        starts.append(len(columns))
        columns.extend(terms)
        values.extend(terms.values())
    lower, upper = [row[0] for row in program.rows], [row[1] for row in program.rows]
    highs.addRows(len(starts), lower, upper, len(columns), starts, columns, values)
    return highs


def solve_highs(highs: Any, seconds: float) -> Solve:
    # The limit applies to the time of all runs together.
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
    start = time.perf_counter()
    highs.run()
    elapsed = time.perf_counter() - start
    info = highs.getInfo()
    status = highs.modelStatusToString(highs.getModelStatus())
    return Solve(status, info.objective_function_value, elapsed, info.simplex_iteration_count)


def run_highs(program: Program, resolves: int, cap: float) -> tuple[list[Solve], list[Fixing]]:
    """Solves the root and the re-solves, which it chooses from the root's solution."""
    highs = load_highs(program)
    solves = [solve_highs(highs, cap)]
    if solves[0].status != "Optimal":
        return solves, []
    values = list(highs.getSolution().col_value)
    fractional = [column for column, value in enumerate(values) if 1e-6 < value < 1 - 1e-6]
    generator = random.Random(0)
    generator.shuffle(fractional)
    others = generator.sample(range(program.columns), min(resolves, program.columns))
    fixings = [(column, int(values[column] < 0.5)) for column in (fractional + others)[:resolves]]
    deadline = time.perf_counter() + cap
    for column, value in fixings:
        highs.changeColBounds(column, value, value)
        solves.append(solve_highs(highs, deadline - time.perf_counter()))
        if solves[-1].status not in FINAL:
            break
        highs.changeColBounds(column, 0, 1)
    return solves, fixings[: len(solves) - 1]


def run_ours(binary: Path, program: Program, fixings: list[Fixing], cap: float, path: Path) -> list[Solve]:
    with path.open("w") as file:
        print(*(program.costs.get(column, 0) for column in range(program.columns)), file=file)
        for lower, upper, terms in program.rows:
            print("row", lower, upper, " ".join(f"{column} {value}" for column, value in terms.items()), file=file)
        for column, value in fixings:
            print("fix", column, value, file=file)
    output = subprocess.run([binary, path, str(cap)], check=True, capture_output=True, text=True).stdout
    lines = map(str.split, output.splitlines())
    return [Solve(words[0], float(words[1]), float(words[2]), int(words[3])) for words in lines]


def agree(ours: Solve, theirs: Solve, program: Program) -> bool:
    if ours.status != theirs.status:
        return False
    tolerance = 1e-6 * max([1.0, abs(theirs.objective), *map(abs, program.costs.values())])
    return ours.status == "Infeasible" or abs(ours.objective - theirs.objective) <= tolerance


@dataclass
class Ratios:
    """Our effort over that of HiGHS, one ratio for each instance."""

    seconds: list[float] = field(default_factory=list)
    iterations: list[float] = field(default_factory=list)

    def add(self, pairs: list[tuple[Solve, Solve]]) -> str:
        """Records the totals of some solves, and returns them as table cells."""
        if not pairs:
            return f"{'-':>35}"
        seconds = [sum(pair[side].seconds for pair in pairs) for side in (0, 1)]
        iterations = [sum(pair[side].iterations for pair in pairs) for side in (0, 1)]
        self.seconds.append(seconds[0] / seconds[1])
        if all(solve.status in FINAL for pair in pairs for solve in pair):
            self.iterations.append((iterations[0] + 1) / (iterations[1] + 1))
        return f"{1e3 * seconds[0]:9.2f} {1e3 * seconds[1]:9.2f} {iterations[0]:7} {iterations[1]:7}"

    def summary(self) -> str:
        if not self.iterations:
            return "none solved by both"
        seconds, iterations = map(statistics.geometric_mean, (self.seconds, self.iterations))
        return f"{seconds:.2f} of the time and {iterations:.2f} of the iterations of HiGHS ({len(self.seconds)} LPs)"


def build_example() -> Path:
    command = ["cargo", "build", "--release", "--package", "base-solver", "--example", "lp_resolve"]
    subprocess.run(command, check=True, cwd=ROOT)
    return ROOT / "target" / "release" / "examples" / "lp_resolve"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="searched recursively for .opb files")
    parser.add_argument("--cap", type=float, default=2.0, help="seconds for a root, and for its re-solves together")
    parser.add_argument("--resolves", type=int, default=20, help="re-solves for each instance")
    parser.add_argument("--match", default="", help="only the files whose path contains this")
    parser.add_argument("--binary", type=Path, help="the lp_resolve example; default: build it")
    parser.add_argument("--keep", type=Path, help="keep the LP files in this folder, for profiling")
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    binary = arguments.binary or build_example()
    roots, resolves = Ratios(), Ratios()
    unfinished, disagreements = [0, 0], 0
    columns = f"{'ms':>9} {'HiGHS':>9} {'iters':>7} {'HiGHS':>7}"
    print(f"{'':40} {'root':>35} {'re-solves':>35}\n{'instance':40} {columns} {columns}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for path in sorted(path for path in arguments.folder.rglob("*.opb") if arguments.match in str(path)):
            name = path.stem.removeprefix("normalized-")
            try:
                program = read_opb(path)
            except ValueError as error:
                print(f"{name[:40]:40} skipped: {error}")
                continue
            theirs, fixings = run_highs(program, arguments.resolves, arguments.cap)
            ours = run_ours(binary, program, fixings, arguments.cap, folder / f"{name}.txt")
            pairs = list(zip(ours, theirs, strict=False))
            finished = [pair for pair in pairs if pair[0].status in FINAL and pair[1].status in FINAL]
            wrong = sum(not agree(*pair, program) for pair in finished)
            disagreements += wrong
            notes = [f"{wrong} DISAGREE"] if wrong else []
            for side, (solver, solves) in enumerate((("ours", ours), ("HiGHS", theirs))):
                unfinished[side] += solves[0].status not in FINAL
                notes += [f"{solver}: {solve.status}" for solve in solves if solve.status not in FINAL]
            root = pairs[:1] if any(solve.status in FINAL for solve in pairs[0]) else []
            print(f"{name[:40]:40}", roots.add(root), resolves.add(finished[1:]), *notes, flush=True)
    print(f"roots, geometric mean: {roots.summary()}")
    print(f"re-solves, geometric mean: {resolves.summary()}")
    print(f"roots not finished: ours {unfinished[0]}, HiGHS {unfinished[1]}; disagreements: {disagreements}")
    return int(disagreements > 0)


if __name__ == "__main__":
    sys.exit(main())
