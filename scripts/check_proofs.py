#!/usr/bin/env python3
"""Solves instances with and without a proof, has VeriPB check each proof, and prints what proofs cost.

Each instance is solved three times: plainly, with the techniques off that a proof switches off, and with a proof. The
last two do the same search on one thread, so their ratio is the cost of logging. The status is 1 if a proof is
rejected or verifies something else than the solver said.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

# Start-up and noise dominate shorter runs, so they stay out of the ratios.
SHORTEST_SECONDS = 0.1


@dataclass
class Run:
    """One run of the solver."""

    seconds: float
    verdict: str
    objective: str | None
    output: str

    @property
    def is_solved(self) -> bool:
        is_decided = self.verdict == "SATISFIABLE" and self.objective is None
        return is_decided or self.verdict in ("OPTIMUM FOUND", "UNSATISFIABLE")


@dataclass
class Result:
    """All that was measured on one instance."""

    plain: Run | None
    restricted: Run | None
    proved: Run
    check: str
    check_seconds: float


def solve(options: argparse.Namespace, instance: Path, extra: list[str]) -> Run:
    limits = ["--threads", str(options.threads), "--time-limit", str(options.time_limit), "--mode", "race"]
    settings = [f"--set={setting}" for setting in options.set]
    began = time.perf_counter()
    done = subprocess.run(
        [options.binary, instance, *limits, *settings, *extra], capture_output=True, text=True, check=False
    )
    seconds = time.perf_counter() - began
    verdicts = re.findall(r"^s (.*)", done.stdout, re.MULTILINE)
    objectives = re.findall(r"^o (.*)", done.stdout, re.MULTILINE)
    verdict = verdicts[0] if verdicts and done.returncode == 0 else "REFUSED" if done.returncode == 2 else "FAILED"
    return Run(seconds, verdict, objectives[-1] if objectives else None, done.stdout + done.stderr)


def agrees(run: Run, verified: str) -> bool:
    """Whether the checker has verified the answer. It gives the bounds of a `max:` objective negated."""
    bounds = re.fullmatch(r"BOUNDS (\S+) <= obj <= (\S+)", verified)
    if not run.is_solved:
        return True
    if bounds is None:
        return verified == run.verdict
    lower, upper = bounds.groups()
    return lower == upper and upper.lstrip("-") == (run.objective or "INF").lstrip("-")


def check(options: argparse.Namespace, instance: Path, proof: Path, run: Run) -> tuple[str, float]:
    """The outcome, which is `accepted`, `timeout` or `REJECTED`, and the seconds that it took."""
    began = time.perf_counter()
    command = [options.veripb, "--opb", "--unchecked-deletion", instance, proof]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=options.check_limit)
    except subprocess.TimeoutExpired:
        return "timeout", options.check_limit
    verified = re.findall(r"^s VERIFIED (.*)", done.stdout, re.MULTILINE)
    is_accepted = done.returncode == 0 and len(verified) == 1 and agrees(run, verified[0])
    if not is_accepted:
        print((done.stdout + done.stderr)[-1000:], file=sys.stderr)
    return "accepted" if is_accepted else "REJECTED", time.perf_counter() - began


def measure(options: argparse.Namespace, instance: Path, proof: Path) -> Result | None:
    proved = solve(options, instance, ["--proof", str(proof)])
    if proved.verdict == "REFUSED":
        print(f"{instance}\t{proved.output.strip()}")
        return None
    plain = restricted = None
    if not options.only_check:
        forced = re.findall(r"^c .*switched off for the proof: (.*)", proved.output, re.MULTILINE)
        plain = solve(options, instance, [])
        restricted = solve(options, instance, [f"--set={item}" for line in forced for item in line.split(", ")])
    if proved.verdict == "FAILED":
        print(proved.output[-1000:], file=sys.stderr)
        outcome, seconds = "REJECTED", 0.0
    elif proved.is_solved or options.check_unsolved:
        outcome, seconds = check(options, instance, proof, proved)
    else:
        outcome, seconds = "unchecked", 0.0
    times = [f"{run.seconds:.2f}" if run and run.is_solved else "-" for run in (plain, restricted, proved)]
    size = proof.stat().st_size if proof.exists() else 0
    print(instance, *times, f"{size / 2**20:.1f}", outcome, f"{seconds:.2f}", sep="\t", flush=True)
    return Result(plain, restricted, proved, outcome, seconds)


def print_ratios(title: str, ratios: list[float]) -> None:
    if ratios:
        mean, median = statistics.geometric_mean(ratios), statistics.median(ratios)
        print(f"{title}: geometric mean {mean:.3f}, median {median:.3f}, most {max(ratios):.2f}, of {len(ratios)}")


def summarise(results: list[Result]) -> None:
    print(f"\ninstances: {len(results)}")
    ways: dict[str, list[Run | None]] = {
        "plainly": [result.plain for result in results],
        "with the proof's techniques": [result.restricted for result in results],
        "with a proof": [result.proved for result in results],
    }
    for title, runs in ways.items():
        if all(runs):
            print(f"solved {title}: {sum(run.is_solved for run in runs if run)}")
    for outcome in ("accepted", "timeout", "REJECTED"):
        print(f"proofs {outcome}: {sum(result.check == outcome for result in results)}")
    pairs = [(result.restricted, result.proved) for result in results if result.restricted and result.proved.is_solved]
    print_ratios(
        "time with a proof over time without",
        [new.seconds / old.seconds for old, new in pairs if old.is_solved and old.seconds >= SHORTEST_SECONDS],
    )
    checked = [result for result in results if result.check == "accepted" and result.proved.seconds >= SHORTEST_SECONDS]
    print_ratios("checking time over solving time", [it.check_seconds / it.proved.seconds for it in checked])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the solver")
    parser.add_argument("instances", nargs="+", type=Path, help="OPB files, or directories that hold them")
    parser.add_argument("--veripb", default="veripb", help="the checker")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each run of the solver")
    parser.add_argument("--check-limit", type=float, default=600, help="seconds for each run of the checker")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a parameter for every run")
    parser.add_argument("--only-check", action="store_true", help="leave out the runs without a proof")
    parser.add_argument("--check-unsolved", action="store_true", help="also check the bounds of runs that were stopped")
    options = parser.parse_args()
    files = [file for path in options.instances for file in (sorted(path.rglob("*.opb")) if path.is_dir() else [path])]
    print("instance\tplain\trestricted\tproved\tMiB\tcheck\tseconds")
    with tempfile.TemporaryDirectory() as directory:
        results = [result for file in files if (result := measure(options, file, Path(directory) / "proof.pbp"))]
    summarise(results)
    return int(any(result.check == "REJECTED" for result in results))


if __name__ == "__main__":
    sys.exit(main())
