#!/usr/bin/env python3
"""Kills a search with SIGKILL again and again, resumes it with other thread counts, and checks its final answer.

The answer is compared with that of an undisturbed run on one thread. Arguments after `--` go to both:

    scripts/kill_and_resume.py FILE -- --mode split --set search.strategy=tree
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def answer(output: str) -> list[str]:
    """The last `o` line, if there is one, and the `s` line."""
    lines = output.splitlines()
    return [line for line in lines if line.startswith("o ")][-1:] + [line for line in lines if line.startswith("s ")]


def run_with_kills(command: list[str], options: argparse.Namespace) -> tuple[str, int]:
    """The output of the run that ends by itself, and the number of kills before it."""
    with tempfile.TemporaryDirectory() as directory:
        saving = ["--checkpoint", directory, "--checkpoint-interval", str(options.interval)]
        for kills, threads in zip(range(options.max_kills + 1), itertools.cycle(options.threads.split(","))):
            resume = ["--resume", directory] if Path(directory, "state.ug").exists() else []
            attempt = [*command, *saving, *resume, "--threads", threads]
            try:
                done = subprocess.run(attempt, stdout=subprocess.PIPE, text=True, timeout=options.every, check=True)
            except subprocess.TimeoutExpired:
                print(f"killed with --threads {threads}", flush=True)
            else:
                return done.stdout, kills
    sys.exit(f"no answer after {options.max_kills} kills")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", help="an instance that takes several times --every to solve")
    parser.add_argument("flags", nargs="*", help="more arguments for the solver")
    parser.add_argument("--solver", default="target/release/fiberpb", help="default: %(default)s")
    parser.add_argument("--every", type=float, default=4, help="seconds until each kill (default: %(default)s)")
    parser.add_argument("--share", type=float, help="instead of --every: this share of the undisturbed time")
    parser.add_argument("--interval", type=float, default=1, help="seconds between checkpoints (default: %(default)s)")
    parser.add_argument("--threads", default="1,2,3", help="thread counts to take in turn (default: %(default)s)")
    parser.add_argument("--max-kills", type=int, default=50, help="default: %(default)s")
    options = parser.parse_args()
    command = [options.solver, *options.flags, options.file]

    began = time.monotonic()
    reference = subprocess.run([*command, "--threads", "1"], stdout=subprocess.PIPE, text=True, check=True).stdout
    undisturbed = time.monotonic() - began
    print(f"undisturbed: {', '.join(answer(reference))} in {undisturbed:.1f} s", flush=True)
    if options.share is not None:
        options.every = options.share * undisturbed

    began = time.monotonic()
    output, kills = run_with_kills(command, options)
    print(f"after {kills} kills: {', '.join(answer(output))} in {time.monotonic() - began:.1f} s", flush=True)
    if answer(output) != answer(reference):
        sys.exit("the answers differ")
    if kills == 0:
        sys.exit("the search ended before the first kill: take a harder instance or a shorter --every")
    sys.exit(subprocess.run([options.solver, "check", options.file, "-"], input=output, text=True, check=False).returncode)


if __name__ == "__main__":
    main()
