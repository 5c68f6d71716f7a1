#!/usr/bin/env python3
"""Compares our automorphism search with bliss on the symmetry graphs of OPB and WBO instances.

Both search the same graph, bliss through `pip install igraph`. A search that only one finishes counts with the time
limit for the other. An instance whose graph is empty, because hashing fixed all its variables, is not compared. The
last columns describe the whole detection, beside the time to read and presolve. Exits with 1 if any orders disagree or
a generator was rejected.
"""

import argparse
import math
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path

import igraph  # type: ignore[import-not-found, import-untyped, unused-ignore]

ROOT = Path(__file__).resolve().parent.parent
# Short searches run this often and count with their best time, as in the example.
REPEATS = 5
SHORT_SECONDS = 0.1
# Below this, bliss's time is mostly that of calling it.
NOTABLE_SECONDS = 0.001


def bliss_worker(path: Path, heuristic: str, results: Connection) -> None:
    """Sends a sign that the graph is loaded, then the logarithm of its group's order and the CPU seconds."""
    sys.set_int_max_str_digits(0)
    with path.open() as lines:
        colours = [int(word) for word in next(lines).split()]
        graph = igraph.Graph(n=len(colours), edges=[tuple(map(int, line.split())) for line in lines])
    results.send(None)
    best = math.inf
    for _ in range(REPEATS):
        start = time.process_time()
        order = graph.count_automorphisms(sh=heuristic, color=colours)
        best = min(best, time.process_time() - start)
        if best > SHORT_SECONDS:
            break
    results.send((math.log10(order), best))


def run_bliss(path: Path, heuristic: str, limit: float) -> tuple[float | None, float]:
    """The logarithm of the order, if bliss finds it in time, and the seconds. Only a process can be stopped."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    worker = multiprocessing.Process(target=bliss_worker, args=(path, heuristic, sender))
    worker.start()
    sender.close()
    try:
        receiver.recv()
        return receiver.recv() if receiver.poll(limit) else (None, limit)
    finally:
        worker.kill()
        worker.join()


def run_ours(program: Path, instance: Path, graph: Path, limit: float, presolve: bool) -> dict[str, float]:
    """Writes the graph and returns the example's figures."""
    command = [str(program), str(instance), str(graph), str(limit), *([] if presolve else ["--no-presolve"])]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return {name: float(value) for name, value in (pair.split("=") for pair in output.split())}


def build() -> Path:
    """Builds the example and returns its path."""
    command = ["cargo", "build", "--release", "-p", "base-solver", "--example", "symmetry_graph"]
    subprocess.run(command, check=True, cwd=ROOT)
    return ROOT / "target/release/examples/symmetry_graph"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", type=Path, help="files, or folders to search for them")
    parser.add_argument("--seconds", type=float, default=20, help="the time limit of each search")
    parser.add_argument("--no-presolve", action="store_true", help="take the models as they were read")
    parser.add_argument("--heuristic", default="fsm", choices=["f", "fl", "fs", "fm", "flm", "fsm"], help="of bliss")
    parser.add_argument("--program", type=Path, help="the example, if it is already built")
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    program = (arguments.program or build()).resolve()
    instances: list[Path] = []
    for path in arguments.instances:
        instances += sorted([*path.rglob("*.opb"), *path.rglob("*.wbo")]) if path.is_dir() else [path]
    times: list[tuple[float, float]] = []
    agreed = failures = 0
    print("vertices  log10 order     of bliss   search ms    bliss ms  generators  detect ms  Munits  prepare ms")
    with tempfile.TemporaryDirectory() as folder:
        graph = Path(folder) / "graph"
        for instance in instances:
            ours = run_ours(program, instance, graph, arguments.seconds, not arguments.no_presolve)
            with graph.open() as lines:
                vertices = len(next(lines).split())
            order, seconds = run_bliss(graph, arguments.heuristic, arguments.seconds) if vertices else (0.0, 0.0)
            verdict = "" if ours["complete"] else " UNFINISHED"
            if vertices and (ours["complete"] or order is not None):
                times.append((ours["seconds"], seconds))
            if ours["complete"] and order is not None:
                if math.isclose(order, ours["log10_order"], rel_tol=1e-9, abs_tol=1e-9):
                    agreed += vertices > 0
                else:
                    verdict, failures = " DISAGREES", failures + 1
            if ours["rejected"]:
                verdict, failures = verdict + " REJECTED", failures + 1
            print(
                f"{vertices:8} {ours['log10_order']:12.3f} {math.nan if order is None else order:12.3f}"
                f" {1e3 * ours['seconds']:11.3f} {1e3 * seconds:11.3f} {ours['generators']:11.0f}"
                f" {1e3 * ours['detection_seconds']:10.3f} {ours['detection_work'] / 1e6:7.2f}"
                f" {1e3 * ours['preparation_seconds']:11.1f}  {instance.parent.name}/{instance.name}{verdict}",
                flush=True,
            )
    print(f"{len(instances)} instances, {agreed} graphs with equal orders, {failures} failures")
    for title, least in (("all graphs", 0.0), (f"graphs that take either over {NOTABLE_SECONDS} s", NOTABLE_SECONDS)):
        if ratios := [own / other for own, other in times if max(own, other) > least]:
            mean = statistics.geometric_mean(ratios)
            print(f"our time / bliss's, {len(ratios)} {title}: geometric mean {mean:.3f}, worst {max(ratios):.2f}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
