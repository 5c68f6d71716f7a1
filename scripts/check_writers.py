#!/usr/bin/env python3
"""Has PuLP, Pyomo, OR-Tools and highspy write random integer models, and compares fiberpb's optima with HiGHS's.

The models have slacks, ranges, constants, fractions and missing bounds. Each tool writes each model as LP and as MPS.
HiGHS solves the model itself, not a file. Run it with an interpreter that has pulp, pyomo, ortools and highspy:

    scripts/check_writers.py --solver target/release/fiberpb --models 1000
"""

import argparse
import importlib
import json
import math
import random
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

INF = math.inf

# OR-Tools and highspy each bring a copy of HiGHS, so every tool gets a process of its own.
REFERENCE = "reference"
DECIMAL_REFERENCE = "decimal-reference"

# This tool writes six digits. That makes another model of one with thirds, so it gets decimals in their place.
SIX_DIGITS = "ortools"

# HiGHS may violate each of several rows by 1e-6.
TOLERANCE = 1e-5


@dataclass
class Column:
    lower: float
    upper: float
    is_integer: bool
    cost: float


@dataclass
class Row:
    coefs: dict[int, float]
    lower: float
    upper: float


@dataclass
class Model:
    """It is stated for minimising. If `maximises`, the tools are given the negated objective."""

    maximises: bool
    constant: float
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def add(self, lower: float, upper: float, is_integer: bool, cost: float) -> int:
        self.columns.append(Column(lower, upper, is_integer, cost))
        return len(self.columns) - 1

    def objective(self, variables: list[Any]) -> Any:
        sign = -1 if self.maximises else 1
        terms = (sign * column.cost * variable for column, variable in zip(self.columns, variables) if column.cost)
        return sum(terms) + sign * self.constant


def generate(seed: int, is_decimal: bool) -> Model:
    """Most models are feasible, since their rows are laid around a point. None is unbounded."""
    rng = random.Random(seed)
    denominators = rng.choice([[1], [1, 2, 4, 10], [1, 10, 100], [1, 3, 6], [1, 3, 7, 10]])
    if is_decimal:
        denominators = [{3: 5, 6: 8, 7: 20}.get(denominator, denominator) for denominator in denominators]

    def number(low: int, high: int) -> float:
        denominator = rng.choice(denominators)
        return (rng.randint(low * denominator, high * denominator) or 1) / denominator

    model = Model(rng.random() < 0.5, rng.choice([0, number(-9, 9)]))
    point: list[int] = []
    packed: list[int] = []
    for _ in range(rng.randint(3, 7)):
        kind = rng.choice(["binary", "binary", "bounded", "costly", "packed"])
        lower = rng.randint(-3, 2) if kind == "bounded" else 0
        upper = {"binary": 1, "bounded": lower + rng.randint(0, 8)}.get(kind, INF)
        column = model.add(lower, upper, True, number(1, 9) if kind == "costly" else number(-9, 9))
        point.append(rng.randint(lower, int(min(upper, lower + 5))))
        packed += [column] if kind == "packed" else []

    def some_terms() -> tuple[dict[int, float], float]:
        coefs = {column: number(-4, 7) for column in rng.sample(range(len(point)), rng.randint(1, min(4, len(point))))}
        return coefs, sum(coef * point[column] for column, coef in coefs.items())

    if packed:
        weights = {column: number(1, 6) for column in packed}
        model.rows.append(Row(weights, -INF, sum(weights[column] * point[column] for column in packed) + number(0, 9)))
    worst = None
    for _ in range(rng.randint(2, 5)):
        coefs, value = some_terms()
        low, high = value - number(0, 4), value + number(0, 4)
        match rng.choice(["at most", "at least", "equal", "range", "slack", "penalty", "deviation", "worst", "total"]):
            case "at most":
                model.rows.append(Row(coefs, -INF, high if rng.random() < 0.9 else low))
            case "at least":
                model.rows.append(Row(coefs, low, INF))
            case "equal":
                model.rows.append(Row(coefs, value, value))
            case "range":
                model.rows.append(Row(coefs, low, high))
            case "slack":
                slack = model.add(0, rng.choice([INF, high - low]), False, 0)
                model.rows.append(Row(coefs | {slack: 1}, high, high))
            case "penalty":
                model.rows.append(Row(coefs | {model.add(0, INF, rng.random() < 0.3, number(1, 9)): 1}, high, INF))
            case "deviation":
                over, under = (model.add(0, INF, False, number(1, 9)) for _ in range(2))
                model.rows.append(Row(coefs | {over: -1, under: 1}, high, high))
            case "worst":
                worst = model.add(0, INF, False, number(1, 5)) if worst is None else worst
                model.rows.append(Row(coefs | {worst: -1}, -INF, 0))
            case _:
                model.rows.append(Row(coefs | {model.add(-INF, INF, False, 0): -1}, 0, 0))
    if rng.random() < 0.2:
        model.add(0, INF, rng.random() < 0.5, 0)
    return model


def finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def total(row: Row, variables: list[Any]) -> Any:
    return sum(coef * variables[column] for column, coef in row.coefs.items())


def write_pulp(model: Model, stem: Path) -> None:
    pulp = importlib.import_module("pulp")
    problem = pulp.LpProblem("model", pulp.LpMaximize if model.maximises else pulp.LpMinimize)
    variables = [
        pulp.LpVariable(f"v{place}", finite(c.lower), finite(c.upper), "Integer" if c.is_integer else "Continuous")
        for place, c in enumerate(model.columns)
    ]
    # PuLP leaves the constant out of its files, so its users put it on a fixed variable.
    constant = -model.constant if model.maximises else model.constant
    problem += model.objective(variables) - constant + constant * pulp.LpVariable("one", 1, 1)
    for row in model.rows:
        if row.lower == row.upper:
            problem += total(row, variables) == row.lower
            continue
        if row.lower > -INF:
            problem += total(row, variables) >= row.lower
        if row.upper < INF:
            problem += total(row, variables) <= row.upper
    problem.writeLP(f"{stem}.lp")
    problem.writeMPS(f"{stem}.mps", with_objsense=True)


def write_pyomo(model: Model, stem: Path) -> None:
    pyomo = importlib.import_module("pyomo.environ")
    block = pyomo.ConcreteModel()
    block.v = pyomo.Var(range(len(model.columns)))
    variables = list(block.v.values())
    for variable, column in zip(variables, model.columns):
        variable.domain = pyomo.Integers if column.is_integer else pyomo.Reals
        variable.bounds = (finite(column.lower), finite(column.upper))
    sense = pyomo.maximize if model.maximises else pyomo.minimize
    block.cost = pyomo.Objective(expr=model.objective(variables), sense=sense)
    block.rows = pyomo.ConstraintList()
    for row in model.rows:
        body = total(row, variables)
        block.rows.add(body == row.lower if row.lower == row.upper else (finite(row.lower), body, finite(row.upper)))
    for extension in ("lp", "mps"):
        block.write(f"{stem}.{extension}", io_options={"symbolic_solver_labels": len(model.rows) % 2 == 0})


def write_ortools(model: Model, stem: Path) -> None:
    builder = importlib.import_module("ortools.linear_solver.python.model_builder").Model()
    variables = [builder.new_var(c.lower, c.upper, c.is_integer, f"v{place}") for place, c in enumerate(model.columns)]
    for row in model.rows:
        builder.add_linear_constraint(total(row, variables), row.lower, row.upper)
    (builder.maximize if model.maximises else builder.minimize)(model.objective(variables))
    Path(f"{stem}.lp").write_text(builder.export_to_lp_string())
    Path(f"{stem}.mps").write_text(builder.export_to_mps_string())


def in_highs(model: Model) -> Any:
    highspy = importlib.import_module("highspy")
    highs = highspy.Highs()
    highs.silent()
    sign = -1 if model.maximises else 1
    for place, column in enumerate(model.columns):
        highs.addCol(sign * column.cost, column.lower, column.upper, 0, [], [])
        if column.is_integer:
            highs.changeColIntegrality(place, highspy.HighsVarType.kInteger)
    for row in model.rows:
        highs.addRow(row.lower, row.upper, len(row.coefs), list(row.coefs), list(row.coefs.values()))
    highs.changeObjectiveOffset(sign * model.constant)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize if model.maximises else highspy.ObjSense.kMinimize)
    return highs


def write_highspy(model: Model, stem: Path) -> None:
    highs = in_highs(model)
    for extension in ("lp", "mps"):
        highs.writeModel(f"{stem}.{extension}")


def write_reference(model: Model, stem: Path) -> None:
    highs = in_highs(model)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus())
    if status != "Optimal" and "nfeasible" not in status:
        sys.exit(f"HiGHS ends with {status} on {stem.name}")
    Path(f"{stem}.json").write_text(json.dumps(highs.getObjectiveValue() if status == "Optimal" else None))


TOOLS: dict[str, Callable[[Model, Path], None]] = {
    "pulp": write_pulp,
    "pyomo": write_pyomo,
    "ortools": write_ortools,
    "highspy": write_highspy,
    REFERENCE: write_reference,
    DECIMAL_REFERENCE: write_reference,
}


def judge(solver: Path, file: Path, expected: float | None) -> tuple[str, str]:
    """The outcome, and what fiberpb said."""
    command = [str(solver), str(file), "--threads", "1", "--quiet", "--time-limit", "60"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    lines = {line[:1]: line[2:] for line in run.stdout.splitlines()}
    if run.returncode != 0:
        return "refused", run.stderr.strip()
    if lines["s"] == "UNSATISFIABLE":
        return "agreed" if expected is None else "wrong", lines["s"]
    if lines["s"] != "OPTIMUM FOUND":
        return "unfinished", lines["s"]
    agrees = expected is not None and math.isclose(float(lines["o"]), expected, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return "agreed" if agrees else "wrong", lines["o"]


def compare(solver: Path, folder: Path, seeds: range, jobs: int) -> bool:
    writers = [tool for tool in TOOLS if tool not in (REFERENCE, DECIMAL_REFERENCE)]
    cases = [(tool, form, seed) for seed in seeds for tool in writers for form in ("lp", "mps")]

    def run_case(case: tuple[str, str, int]) -> tuple[str, str]:
        tool, form, seed = case
        file = folder / f"{tool}-{seed}.{form}"
        reference = DECIMAL_REFERENCE if tool == SIX_DIGITS else REFERENCE
        expected = json.loads((folder / f"{reference}-{seed}.json").read_text())
        outcome, answer = judge(solver, file, expected)
        if outcome != "agreed":
            print(f"{outcome}: {file}: HiGHS has {expected}, fiberpb {answer}", flush=True)
        return f"{tool} {form}", outcome

    with ThreadPoolExecutor(jobs) as pool:
        counts = Counter(pool.map(run_case, cases))
    for (writer, outcome), count in sorted(counts.items()):
        print(f"{writer:12} {outcome:10} {count}")
    return all(outcome == "agreed" for _, outcome in counts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--solver", type=Path, default=Path("target/release/fiberpb"))
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first model")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="write the files here, and leave them")
    parser.add_argument("--write", choices=TOOLS, help="only write this tool's files")
    args = parser.parse_args()
    seeds = range(args.seed, args.seed + args.models)
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        if args.write:
            for seed in seeds:
                model = generate(seed, is_decimal=args.write in (SIX_DIGITS, DECIMAL_REFERENCE))
                TOOLS[args.write](model, folder / f"{args.write}-{seed}")
            return 0
        for tool in TOOLS:
            subprocess.run([sys.executable, *sys.argv, "--keep", str(folder), "--write", tool], check=True)
        return 0 if compare(args.solver, folder, seeds, args.jobs) else 1


if __name__ == "__main__":
    sys.exit(main())
