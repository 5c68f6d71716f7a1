"""One solver on one instance: running it, checking its answer, and keeping the result on disk."""

import json
import re
import subprocess
import tempfile
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from problem import Problem

# Beyond its limit, fiberpb may take this long to stop, and a peer to build its model.
OWN_GRACE, PEER_GRACE = 2, 30


@dataclass(frozen=True)
class Solver:
    name: str
    # The instance and the limit are added by `command`.
    words: tuple[str, ...]
    is_peer: bool = False
    threads: int = 1

    def command(self, path: Path, limit: float, statistics: Path) -> list[str]:
        if self.is_peer:
            return [*self.words, str(path), str(limit), str(self.threads)]
        limits = ["--threads", str(self.threads), "--time-limit", str(limit)]
        return [*self.words, *limits, "--stats", str(statistics), "--", str(path)]


@dataclass
class Run:
    file: str
    solver: str
    limit: float
    category: str
    integer_size: int
    seconds: float
    answer: str = "UNKNOWN"
    # Of its solution, by our own check.
    cost: int | None = None
    # Why the answer is wrong, if it is.
    fault: str = ""
    counters: dict[str, int] = field(default_factory=dict)

    def is_final(self) -> bool:
        decides = self.answer == "SATISFIABLE" and self.category.startswith("dec")
        return decides or self.answer in ("OPTIMUM FOUND", "UNSATISFIABLE")

    def is_solved(self) -> bool:
        return self.is_final() and not self.fault and self.seconds <= self.limit


def lines(output: str, letter: str) -> list[str]:
    return re.findall(rf"(?m)^{letter} (.*)$", output)


def check(run: Run, output: str, problem: Problem) -> None:
    """Reads the answer into `run`, with any fault that shows without another solver's help."""
    run.answer = lines(output, "s")[-1].strip()
    if run.answer in ("SATISFIABLE", "OPTIMUM FOUND"):
        run.cost = problem.cost({word for line in lines(output, "v") for word in line.split()})
        claims = lines(output, "o")
        if run.cost is None:
            run.fault = "its solution breaks a row"
        elif claims and problem.sense * int(claims[-1]) != run.cost:
            run.fault = f"its solution has the value {problem.sense * run.cost}, not {claims[-1]}"


def execute(solver: Solver, path: Path, file: str, problem: Problem, limit: float) -> Run:
    run = Run(file, solver.name, limit, problem.category(), problem.integer_size(), limit)
    patience = limit + (PEER_GRACE if solver.is_peer else OWN_GRACE)
    with tempfile.TemporaryDirectory() as folder:
        statistics, began = Path(folder, "statistics.json"), time.perf_counter()
        try:
            command = solver.command(path, limit, statistics)
            done = subprocess.run(command, capture_output=True, text=True, timeout=patience, check=False)
        except subprocess.TimeoutExpired:
            run.fault = "" if solver.is_peer else "it overran the limit"
            return run
        run.seconds = float(next(iter(lines(done.stdout, "c seconds")), time.perf_counter() - began))
        if statistics.exists():
            run.counters = {key: n for key, n in json.loads(statistics.read_text()).get("counters", {}).items() if n}
    if lines(done.stdout, "s"):
        check(run, done.stdout, problem)
    elif not solver.is_peer:
        run.fault = f"it ended with status {done.returncode} and no answer"
    return run


def cross_check(runs: list[Run]) -> None:
    """Marks each claim of optimality or unsatisfiability that another run's checked solution refutes."""
    best: dict[str, Run] = {}
    for run in sorted((run for run in runs if run.cost is not None), key=lambda run: run.cost or 0):
        best.setdefault(run.file, run)
    for run in runs:
        if run.file in best and run.is_final() and not run.fault and run.cost != best[run.file].cost:
            run.fault = f"{run.answer}, but {best[run.file].solver} has a solution of cost {best[run.file].cost}"


def load(journal: Path) -> list[Run]:
    """The runs so far. A last line that an interruption cut short is dropped, so that its run is made again."""
    text = journal.read_text() if journal.exists() else ""
    whole = text[: text.rfind("\n") + 1]
    if whole != text:
        journal.write_text(whole)
    return [Run(**json.loads(line)) for line in whole.splitlines()]


def append(journal: Path, runs: Iterable[Run]) -> None:
    with journal.open("a") as file:
        file.writelines(json.dumps(asdict(run)) + "\n" for run in runs)
