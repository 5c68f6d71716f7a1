"""Runs fiberpb, SCIP, CP-SAT and Exact side by side on a folder of OPB and WBO files, and writes the evaluation.

    python3 scripts/benchmark [FOLDER]
    python3 scripts/benchmark FOLDER --workers 8,20

The second form takes files of any format, and measures what more workers gain instead.

Without a folder it generates instances. Every solution is checked, and every claim of optimality or unsatisfiability is
held against the solutions of all other runs. The same command goes on where an interrupted one stopped. The exit status
is 1 if fiberpb gave a wrong answer, and 2 for bad input.
"""

import argparse
import re
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import families
import peers
import plots
import problem
import runs
import scaling
import tables
from runs import Run, Solver

HERE = Path(__file__).resolve().parent
TARGET = HERE.parent.parent / "target"
OWN = "fiberpb"


def counts(text: str) -> list[int]:
    """With 1 first."""
    numbers = sorted({1, *map(int, text.split(","))})
    if numbers[0] < 1:
        raise ValueError(text)
    return numbers


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("benchmark", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="searched with its subfolders; files may be compressed")
    add("--out", type=Path, default=TARGET / "benchmark", help="for runs.jsonl, report.md and cactus.svg")
    add("--binary", type=Path, help="by default a release build is made")
    add("--limit", type=float, default=10, help="seconds for each run; default 10")
    add("--jobs", type=int, default=1, help="instances at a time; default 1")
    add("--threads", type=int, default=1, help="for fiberpb and CP-SAT; default 1")
    add("--peers", default="scip,cpsat,exact", help="comma-separated, and may be empty")
    add("--peer-python", type=Path, help="a Python that has the peers; by default they are installed from PyPI")
    add(
        "--variant", action="append", default=[], metavar="KEY=VALUE,...", help="also run fiberpb with these parameters"
    )
    add("--no-ablation", action="store_true", help="do not rerun affected instances without each feature")
    add("--only", default="", metavar="REGEX", help="only the files whose path in the folder matches")
    add("--seed", type=int, default=0, help="of the generated instances, and with --workers of the runs")
    add("--workers", type=counts, metavar="N,...", help="measure the speed-up of these numbers of workers over one")
    add("--mode", choices=("auto", "race", "split"), default="auto", help="with --workers; default auto")
    add("--real-time", action="store_true", help="with --workers: wall time on this machine's cores, not work")
    add("--work", type=float, metavar="SECONDS", help="with --workers: the gap after this much work for each worker")
    arguments = parser.parse_args()
    arguments.peers = [name for name in arguments.peers.split(",") if name]
    if not set(arguments.peers) <= peers.PEERS.keys():
        parser.error(f"the peers are {', '.join(peers.PEERS)}")
    if min(arguments.limit, arguments.jobs, arguments.threads) <= 0:
        parser.error("the limit, the jobs and the threads must be positive")
    return arguments


def build() -> Path:
    subprocess.run(["cargo", "build", "--release", "--target-dir", TARGET], cwd=TARGET.parent, check=True)
    return TARGET / "release/fiberpb"


def install_peers() -> Path:
    python = TARGET / "peers/bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", TARGET / "peers"], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *peers.PACKAGES], check=True)
    return python


def variant(own: Solver, name: str, settings: str) -> Solver:
    flags = [word for setting in settings.split(",") for word in ("--set", setting)]
    return Solver(name, (*own.words, *flags), threads=own.threads)


def choose_solvers(arguments: argparse.Namespace) -> list[Solver]:
    """With fiberpb first."""
    own = Solver(OWN, (str((arguments.binary or build()).absolute()),), threads=arguments.threads)
    solvers = [own, *(variant(own, settings, settings) for settings in arguments.variant)]
    python = arguments.peer_python or (install_peers() if arguments.peers else None)
    return solvers + [
        Solver(name, (str(python), str(HERE / "peers.py"), name), True, own.threads) for name in arguments.peers
    ]


def run_instance(file: str, solvers: list[Solver], known: list[Run], arguments: argparse.Namespace) -> list[Run]:
    """The runs that are still missing, back to back, so that a noisy spell meets all solvers alike."""
    path, done, new = arguments.folder / file, {run.solver: run for run in known}, []
    instance = None

    def ensure(solver: Solver) -> Run:
        nonlocal instance
        if solver.name not in done:
            instance = instance or problem.read(path)
            new.append(runs.execute(solver, path, file, instance, arguments.limit))
            done[solver.name] = new[-1]
        return done[solver.name]

    counters = ensure(solvers[0]).counters
    affecting = [it for it in tables.ABLATIONS if it.counter in counters and not arguments.no_ablation]
    for solver in solvers + [variant(solvers[0], it.name, it.setting) for it in affecting]:
        ensure(solver)
    return new


def claim(out: Path, settings: str) -> None:
    """Refuses to go on from runs with other settings."""
    stamp = out / "settings.txt"
    if stamp.exists() and stamp.read_text() != settings:
        raise problem.Unreadable(f"{out} holds a run on {stamp.read_text().strip()}: choose another --out")
    stamp.write_text(settings)


def measure(files: list[str], solvers: list[Solver], arguments: argparse.Namespace) -> list[Run]:
    journal = arguments.out / "runs.jsonl"
    claim(arguments.out, f"{arguments.folder.resolve()}, {arguments.limit:g} s, {arguments.threads} threads\n")
    known = [run for run in runs.load(journal) if run.file in files]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        jobs = [
            pool.submit(run_instance, f, solvers, [run for run in known if run.file == f], arguments) for f in files
        ]
        try:
            for count, job in enumerate(as_completed(jobs), 1):
                runs.append(journal, job.result())
                known += job.result()
                for run in job.result():
                    result = f"{run.seconds:.2f} s" if run.is_solved() else run.fault or "unsolved"
                    print(f"[{count}/{len(files)}] {run.file}: {run.solver}: {result}", file=sys.stderr)
        finally:
            pool.shutdown(cancel_futures=True)
    return known


def report(made: list[Run], solvers: list[Solver], arguments: argparse.Namespace) -> str:
    results: tables.Results = {solver.name: {} for solver in solvers}
    for run in made:
        results.setdefault(run.solver, {})[run.file] = run
    rivals = {solver.name: results[solver.name] for solver in solvers}
    (arguments.out / "cactus.svg").write_text(plots.cactus(rivals, arguments.limit))
    best = tables.best_of(results, arguments.peers)
    if len(arguments.peers) > 1:
        rivals["best peer on each"] = best
    method = f"Limit {arguments.limit:g} s, threads {arguments.threads}, instances at a time {arguments.jobs}."
    sections = [
        f"# Benchmark\n\n{method} Peers: {', '.join(peers.PACKAGES)}.\n",
        tables.integer_sizes(results[OWN].values()),
        tables.standings(rivals, OWN),
        tables.ablation(results, OWN),
        tables.losses(results[OWN], best),
        tables.faults(made),
        "![The time of each solver's nth fastest instance](cactus.svg)\n",
    ]
    return "\n".join(sections)


def measure_scaling(files: list[str], arguments: argparse.Namespace) -> int:
    chosen = {key: vars(arguments)[key] for key in ("mode", "seed", "variant", "real_time", "work")}
    claim(arguments.out, f"{arguments.folder.resolve()}, {chosen}\n")
    made = scaling.measure_all((arguments.binary or build()).absolute(), files, arguments)
    text, do_agree = scaling.report(made, arguments)
    (arguments.out / "report.md").write_text(text)
    print(text)
    return int(not do_agree)


def main() -> int:
    arguments = parse_arguments()
    arguments.out.mkdir(parents=True, exist_ok=True)
    if arguments.folder is None:
        arguments.folder = arguments.out / f"instances-{arguments.seed}"
        families.write(arguments.folder, arguments.seed)
    is_instance = scaling.is_instance if arguments.workers else problem.is_instance
    paths = (path.relative_to(arguments.folder) for path in arguments.folder.rglob("*") if is_instance(path))
    files = sorted(str(path) for path in paths if re.search(arguments.only, str(path)))
    if not files:
        raise problem.Unreadable(f"{arguments.folder}: no instance was selected")
    if arguments.workers:
        return measure_scaling(files, arguments)
    solvers = choose_solvers(arguments)
    made = measure(files, solvers, arguments)
    runs.cross_check(made)
    text = report(made, solvers, arguments)
    (arguments.out / "report.md").write_text(text)
    print(text)
    return int(any(run.fault and run.solver not in peers.PEERS for run in made))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (problem.Unreadable, OSError, re.error, subprocess.CalledProcessError) as error:
        print(f"benchmark: {error}", file=sys.stderr)
        sys.exit(2)
