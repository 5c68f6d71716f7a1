#!/usr/bin/env python3
"""Has peers convert OPB instances to MPS and LP, and checks that fiberpb gives each conversion the original's answer.

SCIP reads each instance, or its linear form if it has products or soft rows, and writes it. HiGHS writes SCIP's MPS
file again in its own style. Each peer is an interpreter that has its package, pyscipopt or highspy:

    scripts/check_conversions.py --scip venv/bin/python --highs venv/bin/python FILE...
"""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

SCIP = """
import sys, pyscipopt
model = pyscipopt.Model()
model.hideOutput()
model.readProblem(sys.argv[1])
for path in sys.argv[2:]:
    model.writeProblem(path)
"""

HIGHS = """
import sys, highspy
highs = highspy.Highs()
highs.silent()
assert highs.readModel(sys.argv[1]) != highspy.HighsStatus.kError
for path in sys.argv[2:]:
    assert highs.writeModel(path) != highspy.HighsStatus.kError
"""

# The peers hold doubles and write 15 digits.
EXACT_BITS = 49

Answer = tuple[str, Fraction | None]


def output_of(*command: str | Path) -> str:
    """Standard output of a command that must succeed."""
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def solve(path: Path, options: argparse.Namespace) -> Answer | None:
    """Whether there is a solution, and the optimum. None if the time ran out."""
    lines = output_of(options.solver, "--threads", "1", "--time-limit", options.time_limit, path).splitlines()
    values = [Fraction(line.split()[1]) for line in lines if line.startswith("o ")]
    if "s UNSATISFIABLE" in lines:
        return "infeasible", None
    if "s OPTIMUM FOUND" in lines or ("s SATISFIABLE" in lines and not values):
        return "feasible", values[-1] if values else Fraction(0)
    return None


def convert(path: Path, folder: Path, options: argparse.Namespace) -> tuple[list[Path], int]:
    """The peers' files, and the factor on their objective. There are none if the numbers are too wide for them."""
    source = folder / "source.opb"
    text = output_of(options.solver, "convert", path)
    header = text.partition("\n")[0]
    # SCIP would write the variables that it adds for products as continuous.
    if "#product=" in header or "\nsoft:" in text or "\nmax:" in text or "!=" in text or path.suffix != ".opb":
        text = output_of(options.solver, "convert", "--linear", path)
        source.write_text(text)
    else:
        source.write_bytes(path.read_bytes())
    if int(text.partition("intsize=")[2].split()[0]) > EXACT_BITS:
        return [], 1
    files = [folder / "scip.mps", folder / "scip.lp"]
    output_of(options.scip, "-c", SCIP, source, *files)
    if options.highs:
        files += [folder / "highs.mps", folder / "highs.lp"]
        output_of(options.highs, "-c", HIGHS, files[0], *files[2:])
    factor = text.partition("* the objective is the original one times ")[2].partition("\n")[0]
    return files, int(factor or 1)


def check(path: Path, options: argparse.Namespace) -> list[str]:
    """The outcome for each conversion of one instance."""
    original = solve(path, options)
    if original is None:
        return ["unsolved"]
    outcomes = []
    with tempfile.TemporaryDirectory() as folder:
        files, factor = convert(path, Path(folder), options)
        expected = original[0], None if original[1] is None else original[1] * factor
        for file in files:
            answer = solve(file, options)
            outcomes.append("unsolved" if answer is None else "same" if answer == expected else "DIFFERENT")
            if outcomes[-1] == "DIFFERENT":
                print(f"{path}: {file.name} gives {answer}, not {expected}")
    return outcomes or ["too-wide"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--solver", default="target/release/fiberpb")
    parser.add_argument("--scip", default=sys.executable, help="a Python with pyscipopt")
    parser.add_argument("--highs", help="a Python with highspy")
    parser.add_argument("--time-limit", default="10", help="seconds for each run")
    options = parser.parse_args()
    totals: Counter[str] = Counter()
    for path in options.files:
        try:
            outcomes = check(path, options)
        except subprocess.CalledProcessError as error:
            print(f"{path}: {error.cmd[0]} failed: {error.stderr.strip()}")
            outcomes = ["FAILED"]
        print(path.name, *outcomes, flush=True)
        totals.update(outcomes)
    print(", ".join(f"{count} {outcome}" for outcome, count in sorted(totals.items())))
    return int(totals["DIFFERENT"] + totals["FAILED"] > 0 or totals["same"] == 0)


if __name__ == "__main__":
    sys.exit(main())
