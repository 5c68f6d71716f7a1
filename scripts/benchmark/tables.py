"""The evaluation as tables in Markdown."""

import html
import math
from collections.abc import Iterable
from dataclasses import dataclass

from problem import CATEGORIES
from runs import Run

SIZE_CLASSES = ((0, 32), (33, 47), (48, 49), (50, 64), (65, math.inf))
# A peer wins an instance that it solves this many times faster, unless both take less than the floor, in seconds.
WIN_FACTOR, WIN_FLOOR = 5, 0.5

# By solver and file.
Results = dict[str, dict[str, Run]]


@dataclass(frozen=True)
class Ablation:
    name: str
    setting: str
    # An instance is affected if this counter is not zero in the default run.
    counter: str


ABLATIONS = (
    Ablation("without cut-based conflict analysis", "conflict.analysis=clauses", "engine.cut-analyses"),
    Ablation("without symmetry", "symmetry.enabled=false", "symmetry.generators"),
    Ablation("without RLT cuts", "cuts.rlt=false", "cuts.rlt"),
    Ablation("without flower inequalities", "cuts.flower=false", "cuts.flower"),
)


def table(title: str, header: list[str], rows: Iterable[Iterable[object]]) -> str:
    body = [
        "| " + " | ".join(html.escape(str(cell)).replace("|", "\\|") for cell in row) + " |" for row in [header, *rows]
    ]
    return "\n".join([f"## {title}", "", body[0], "|---" * len(header) + "|", *(body[1:] or ["| none |"]), ""])


def mean_seconds(runs: Iterable[Run]) -> float:
    """The geometric mean, shifted by one second, with unsolved runs at their limit."""
    logs = [math.log1p(run.seconds if run.is_solved() else run.limit) for run in runs]
    return math.expm1(sum(logs) / len(logs))


def integer_sizes(own: Iterable[Run]) -> str:
    sizes = [run.integer_size for run in own]
    labels = [f"{low} to {high}" if high < math.inf else f"{low} and more" for low, high in SIZE_CLASSES]
    counts = [sum(low <= size <= high for size in sizes) for low, high in SIZE_CLASSES]
    return table("Instances by integer size", ["bits", "instances"], zip(labels, counts))


def best_of(results: Results, solvers: list[str]) -> dict[str, Run]:
    runs = [run for solver in solvers for run in results[solver].values()]
    return {run.file: run for run in sorted(runs, key=lambda run: (run.is_solved(), -run.seconds))}


def standings(results: Results, own: str) -> str:
    def counts(runs: list[Run]) -> list[int]:
        return [*(sum(run.category == category for run in runs) for category in CATEGORIES), len(runs)]

    rows: list[list[object]] = [["instances", *counts(list(results[own].values())), "", ""]]
    for solver, runs in results.items():
        solved, wrong = [run for run in runs.values() if run.is_solved()], sum(bool(r.fault) for r in runs.values())
        rows.append([solver, *counts(solved), wrong, f"{mean_seconds(runs.values()):.2f}"])
    return table("Solved by category", ["", *CATEGORIES, "all", "wrong", "mean seconds"], rows)


def ablation(results: Results, own: str) -> str:
    rows = []
    for name in (it.name for it in ABLATIONS if it.name in results):
        without, default = results[name].values(), [results[own][file] for file in results[name]]
        change = sum(run.is_solved() for run in without) - sum(run.is_solved() for run in default)
        rows.append([name, len(default), f"{mean_seconds(without) / mean_seconds(default):.2f}", f"{change:+}"])
    return table("Ablation", ["", "affected instances", "time against the default", "solved"], rows)


def losses(own: dict[str, Run], peers: dict[str, Run]) -> str:
    def seconds(run: Run) -> float:
        return run.seconds if run.is_solved() else math.inf

    pairs = [(own[file], peer) for file, peer in sorted(peers.items()) if file in own]
    rows = [
        [run.file, f"{run.seconds:.2f}" if run.is_solved() else "unsolved", peer.solver, f"{peer.seconds:.2f}"]
        for run, peer in pairs
        if seconds(run) > max(WIN_FLOOR, WIN_FACTOR * seconds(peer))
    ]
    return table("Instances that a peer wins", ["instance", "our seconds", "peer", "its seconds"], rows)


def faults(runs: list[Run]) -> str:
    rows = sorted((run.solver, run.file, run.fault) for run in runs if run.fault)
    return table("Wrong answers", ["solver", "instance", "fault"], rows)
