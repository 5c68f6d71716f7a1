"""What more workers gain, measured on any number of cores.

A deterministic run gives each worker the same work in each round, so the work of its busiest worker is the time that
the run would take with a core for each. Presolve is serial, and is added to both sides.
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

import plots
from problem import UNPACKERS, Unreadable
from tables import table

SUFFIXES = (".opb", ".wbo", ".cnf", ".wcnf", ".mps", ".lp")
# What the solver's work units are calibrated to.
WORK_PER_SECOND = 300e6
# Stands in for zero in a ratio: presolve can leave nothing to do.
TINY = 1e-9


@dataclass
class Measurement:
    file: str
    workers: int
    is_solved: bool
    # The `s` line and the objective value.
    answer: str
    presolve_seconds: float
    # By worker, in seconds of work.
    work: list[float]
    wall_seconds: float
    # With --work: the relative gap when the busiest worker had done that much; None without a solution by then.
    gap: float | None = None


def is_instance(path: Path) -> bool:
    return (
        path.is_file()
        and (path.with_suffix("") if path.suffix in UNPACKERS else path).suffix
        in SUFFIXES
    )


def gap_at(samples: list[dict[str, float | str | None]], work: float) -> float | None:
    reached = [it for it in samples if float(it["work"] or 0) <= work * WORK_PER_SECOND]
    objective, bound = (
        reached[-1][key] if reached else None for key in ("objective", "bound")
    )
    if objective is None or bound is None:
        return None
    ends = float(objective), float(bound)
    return abs(ends[0] - ends[1]) / max(TINY, *map(abs, ends))


def measure(
    binary: Path, file: str, workers: int, arguments: argparse.Namespace
) -> Measurement:
    """The limit is for each worker, so that a run on one core is not cut short."""
    limit = arguments.limit * (1 if arguments.real_time else workers)
    flags = [
        "--threads",
        str(workers),
        "--mode",
        arguments.mode,
        "--seed",
        str(arguments.seed),
        "--quiet",
    ]
    flags += [] if arguments.real_time else ["--deterministic"]
    flags += [
        word
        for variant in arguments.variant
        for setting in variant.split(",")
        for word in ("--set", setting)
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "statistics.json")
        command = [
            str(binary),
            *flags,
            "--time-limit",
            str(limit),
            "--stats",
            str(path),
            "--",
        ]
        subprocess.run(
            [*command, str(arguments.folder / file)],
            stdout=subprocess.DEVNULL,
            check=True,
        )
        stats = json.loads(path.read_text())
    if "search" not in stats:
        raise Unreadable(f"{file}: the limit passed before the search began")
    work = [worker["work"] / WORK_PER_SECOND for worker in stats["search"]["workers"]]
    is_solved = stats["status"] in ("optimal", "infeasible")
    if arguments.work and not is_solved and max(work) < arguments.work:
        raise Unreadable(
            f"{file}: {workers} workers did only {max(work):.1f} s of work each: raise --limit"
        )
    gap = gap_at(stats["search"]["bounds"], arguments.work) if arguments.work else None
    answer = f"{stats['answer']} {stats['objective']}"
    return Measurement(
        file,
        workers,
        is_solved,
        answer,
        stats["presolve_seconds"],
        work,
        stats["seconds"],
        gap,
    )


def measure_all(
    binary: Path, files: list[str], arguments: argparse.Namespace
) -> list[Measurement]:
    """Goes on from the journal of an interrupted run."""
    journal = arguments.out / "scaling.jsonl"
    lines = journal.read_text().splitlines(keepends=True) if journal.exists() else []
    lines = [line for line in lines if line.endswith("\n")]
    journal.write_text("".join(lines))
    known = {
        (it.file, it.workers): it
        for it in (Measurement(**json.loads(line)) for line in lines)
    }
    wanted = [(file, workers) for file in files for workers in arguments.workers]
    with ThreadPoolExecutor(1 if arguments.real_time else arguments.jobs) as pool:
        for new in pool.map(
            lambda key: measure(binary, key[0], key[1], arguments),
            [it for it in wanted if it not in known],
        ):
            known[new.file, new.workers] = new
            with journal.open("a") as stream:
                stream.write(json.dumps(asdict(new)) + "\n")
            print(
                f"{new.file}: {new.workers} workers: {max(new.work):.2f} s of work",
                file=sys.stderr,
            )
    return [known[key] for key in wanted]


def speed_up(one: Measurement, many: Measurement, is_real: bool) -> float:
    """NaN unless both have finished."""
    if not (one.is_solved and many.is_solved):
        return math.nan
    if is_real:
        return one.wall_seconds / many.wall_seconds
    return (one.presolve_seconds + one.work[0]) / (
        one.presolve_seconds + max(many.work)
    )


def report(made: list[Measurement], arguments: argparse.Namespace) -> tuple[str, bool]:
    """The text, and whether all runs that finished agree."""
    runs = {(it.file, it.workers): it for it in made}
    files, counts = sorted({it.file for it in made}), arguments.workers[1:]
    faults = [
        [file, "; ".join(sorted(answers))]
        for file in files
        if len(
            answers := {it.answer for it in made if it.file == file and it.is_solved}
        )
        > 1
    ]
    sections = [f"# Scaling\n\nMode {arguments.mode}, seed {arguments.seed}.\n"]
    if arguments.work:
        gaps = [
            [file, *(runs[file, n].gap for n in arguments.workers)] for file in files
        ]
        rows = [
            [
                cell
                if isinstance(cell, str)
                else "none"
                if cell is None
                else f"{cell:.2%}"
                for cell in r
            ]
            for r in gaps
        ]
        sections.append(
            table(
                f"Gap after {arguments.work:g} s of work",
                ["instance", *map(str, arguments.workers)],
                rows,
            )
        )
        return "\n".join(
            [*sections, table("Answers that differ", ["instance", "answers"], faults)]
        ), not faults

    def by_count(
        figure: Callable[[Measurement, Measurement], float],
    ) -> dict[str, list[float]]:
        return {
            file: [figure(runs[file, 1], runs[file, count]) for count in counts]
            for file in files
        }

    def section(
        title: str,
        figures: dict[str, list[float]],
        mean: Callable[[list[float]], float],
        form: str,
    ) -> None:
        columns = (
            [it for it in column if not math.isnan(it)]
            for column in zip(*figures.values(), strict=True)
        )
        figures["mean"] = [mean(column) if column else math.nan for column in columns]
        rows = [
            [name, *("unsolved" if math.isnan(it) else format(it, form) for it in row)]
            for name, row in figures.items()
        ]
        sections.append(
            table(title, ["instance", *(f"{count} workers" for count in counts)], rows)
        )

    speed_ups = by_count(lambda one, many: speed_up(one, many, arguments.real_time))
    section(
        f"{'Real' if arguments.real_time else 'Simulated'} speed-up",
        speed_ups,
        statistics.geometric_mean,
        ".2f",
    )
    idle = by_count(
        lambda _, many: 1 - statistics.fmean(many.work) / max(*many.work, TINY)
    )
    section("Idle share", idle, statistics.fmean, ".0%")
    repeated = by_count(lambda one, many: (sum(many.work) + TINY) / (one.work[0] + TINY))
    section(
        "Work of all workers over that of one",
        repeated,
        statistics.geometric_mean,
        ".2f",
    )
    (arguments.out / "speed-up.svg").write_text(plots.speed_ups(counts, speed_ups))
    sections += [
        table("Answers that differ", ["instance", "answers"], faults),
        "![Speed-up](speed-up.svg)\n",
    ]
    return "\n".join(sections), not faults
