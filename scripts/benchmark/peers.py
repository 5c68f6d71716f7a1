"""Runs one peer through its Python package: `peers.py NAME FILE SECONDS THREADS`.

It prints the competition's `s` and `v` lines, and `c seconds`, which leaves out Python's start and the building of the
model. A peer that refuses the instance's numbers answers UNKNOWN.
"""

import importlib
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from problem import Monomial, Problem, read, text_of

PACKAGES = ("pyscipopt==6.3.0", "ortools==9.15.6755", "exact==2.2.1")
# Exact looks at its clock rarely, so it is ended this long after its limit.
EXACT_GRACE = 0.3


@dataclass
class Job:
    """A peer with its model built."""

    # Searches, and returns whether the search was complete.
    solve: Callable[[], bool]
    # The true variables of the best solution, if there is one.
    best: Callable[[], set[str] | None]


def prepare_scip(path: Path, problem: Problem, limit: float, _threads: int) -> Job:
    model = importlib.import_module("pyscipopt").Model()
    model.hideOutput()
    text = text_of(path)

    def solve() -> bool:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "instance.wbo" if problem.is_weighted else "instance.opb")
            copy.write_text(text)
            model.readProblem(str(copy))
        model.setParam("limits/time", limit)
        model.optimize()
        return model.getStatus() in {"optimal", "infeasible"}

    return Job(solve, lambda: {v.name for v in model.getVars() if model.getVal(v) > 0.5} if model.getNSols() else None)


class Linearisation:
    """Names each product, and writes sums over plain variables. `define` is told of each new product."""

    def __init__(self, define: Callable[[str, list[str]], None]) -> None:
        self.define = define
        self.products: dict[tuple[str, ...], str] = {}

    def of(self, terms: list[Monomial]) -> tuple[list[tuple[int, str]], int]:
        """The coefficients with their variables, and the constant."""
        sums: Counter[str] = Counter()
        for coefficient, factors in terms:
            key = tuple(sorted(set(factors)))
            if len(key) > 1 and key not in self.products:
                self.products[key] = f"product {len(self.products)}"
                self.define(self.products[key], list(key))
            literal = self.products.get(key, "".join(key))
            if literal.startswith("~"):
                sums[""] += coefficient
                sums[literal[1:]] -= coefficient
            else:
                sums[literal] += coefficient
        return [(a, name) for name, a in sums.items() if a and name], sums[""]


def broken(index: int) -> str:
    """The variable that pays for the soft row with this index."""
    return f"broken {index}"


def prices(problem: Problem) -> list[Monomial]:
    return [(row.price, (broken(index),)) for index, row in enumerate(problem.rows) if row.price is not None]


def prepare_cpsat(_path: Path, problem: Problem, limit: float, threads: int) -> Job:
    sat = importlib.import_module("ortools.sat.python.cp_model")
    model, solver, names = sat.CpModel(), sat.CpSolver(), problem.names()
    variables = {name: model.new_bool_var("") for name in names + [factors[0] for _, factors in prices(problem)]}

    def define(product: str, factors: list[str]) -> None:
        variables[product] = model.new_bool_var("")
        inputs = [~variables[f[1:]] if f[0] == "~" else variables[f] for f in factors]
        model.add_bool_and(inputs).only_enforce_if(variables[product])
        model.add_bool_or([variables[product], *(~literal for literal in inputs)])

    linearisation = Linearisation(define)

    def expression(terms: list[Monomial]) -> Any:
        pairs, constant = linearisation.of(terms)
        return sat.LinearExpr.weighted_sum([variables[name] for _, name in pairs], [a for a, _ in pairs]) + constant

    for index, row in enumerate(problem.rows):
        low, high = sat.INT_MIN if row.low is None else row.low, sat.INT_MAX if row.high is None else row.high
        added = model.add_linear_constraint(expression(row.terms), low, high)
        if row.price is not None:
            added.only_enforce_if(~variables[broken(index)])
    if problem.optimises():
        model.minimize(expression((problem.costs or []) + prices(problem)))
    if problem.top is not None and problem.top <= sum(price for price, _ in prices(problem)):
        model.add(expression(prices(problem)) <= problem.top - 1)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, threads
    solver.parameters.absolute_gap_limit = 0
    statuses = []

    def solve() -> bool:
        statuses.append(solver.solve(model))
        return statuses[0] in (sat.OPTIMAL, sat.INFEASIBLE)

    def best() -> set[str] | None:
        is_found = statuses[0] in (sat.OPTIMAL, sat.FEASIBLE)
        return {name for name in names if solver.boolean_value(variables[name])} if is_found else None

    return Job(solve, best)


def prepare_exact(_path: Path, problem: Problem, limit: float, _threads: int) -> Job:
    solver, names = importlib.import_module("exact").Exact([("verbosity", "0")]), problem.names()
    for name in names + [factors[0] for _, factors in prices(problem)]:
        solver.addVariable(name)

    def define(product: str, factors: list[str]) -> None:
        solver.addVariable(product)
        pairs, constant = linearisation.of([(1, (factor,)) for factor in factors])
        solver.addReification(product, True, pairs, len(factors) - constant)

    linearisation = Linearisation(define)
    for index, row in enumerate(problem.rows):
        pairs, constant = linearisation.of(row.terms)
        low, high = (row.low or 0) - constant, (row.high or 0) - constant
        if row.price is None:
            solver.addConstraint(pairs, row.low is not None, low, row.high is not None, high)
        for side, sign, bound in ((row.low, 1, low), (row.high, -1, high)):
            if row.price is not None and side is not None:
                solver.addRightReification(broken(index), False, [(sign * a, name) for a, name in pairs], sign * bound)
    if problem.top is not None:
        solver.addConstraint(linearisation.of(prices(problem))[0], False, 0, True, problem.top - 1)
    if problem.optimises():
        pairs, constant = linearisation.of((problem.costs or []) + prices(problem))
        solver.setObjective(pairs, True, constant)

    def solve() -> bool:
        signal.setitimer(signal.ITIMER_REAL, limit + EXACT_GRACE)
        is_complete = solver.runFull(problem.optimises(), limit) != "TIMEOUT"
        signal.setitimer(signal.ITIMER_REAL, 0)
        return bool(is_complete)

    def best() -> set[str] | None:
        return (
            {n for n, value in zip(names, solver.getLastSolutionFor(names)) if value} if solver.hasSolution() else None
        )

    return Job(solve, best)


PEERS = {"scip": prepare_scip, "cpsat": prepare_cpsat, "exact": prepare_exact}


def main() -> None:
    name, file, limit, threads = sys.argv[1:]
    problem = read(Path(file))
    try:
        job = PEERS[name](Path(file), problem, float(limit), int(threads))
    except (OverflowError, TypeError, ValueError):
        print("s UNKNOWN")
        return
    began = time.perf_counter()
    is_complete = job.solve()
    print(f"c seconds {time.perf_counter() - began}")
    true = job.best()
    if true is None:
        print("s UNSATISFIABLE" if is_complete else "s UNKNOWN")
    else:
        print("s OPTIMUM FOUND" if is_complete and problem.optimises() else "s SATISFIABLE")
        print("v", *true)


if __name__ == "__main__":
    main()
