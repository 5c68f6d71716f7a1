"""Reads OPB and WBO in the competition's syntax, and checks assignments. It shares no code with any solver."""

import bz2
import gzip
import lzma
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

# A coefficient, and factors such as `x3` or `~x3`.
Monomial = tuple[int, tuple[str, ...]]

SUFFIXES = {".opb", ".wbo"}
UNPACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.decompress,
    ".xz": lzma.decompress,
    ".bz2": bz2.decompress,
}
CATEGORIES = ("dec-lin", "dec-nlc", "opt-lin", "opt-nlc", "partial-lin", "soft-lin")
ROW = re.compile(r"\s*(?:\[\s*\+?(\d+)\s*\])?([^<>=]*)(>=|<=|=)\s*([+-]?)\s*(\d+)\s*")
TOKEN = re.compile(r"\s*(?:([+-]?)\s*(\d+)|(~?[A-Za-z_][^\s+-]*))")


class Unreadable(Exception):
    """The file is not in the competition's syntax."""


@dataclass
class Row:
    """`low <= sum <= high`, where a missing side is open. A row with a price may be broken."""

    terms: list[Monomial]
    low: int | None
    high: int | None
    price: int | None = None


@dataclass
class Problem:
    rows: list[Row] = field(default_factory=list)
    # Minimised. For a `max:` objective it is negated, and `sense` is -1.
    costs: list[Monomial] | None = None
    sense: int = 1
    is_weighted: bool = False
    top: int | None = None

    def sums(self) -> list[list[Monomial]]:
        return [self.costs or [], *(row.terms for row in self.rows)]

    def names(self) -> list[str]:
        return list(dict.fromkeys(f.lstrip("~") for terms in self.sums() for _, factors in terms for f in factors))

    def optimises(self) -> bool:
        return self.costs is not None or self.is_weighted

    def category(self) -> str:
        if self.is_weighted:
            return "soft-lin" if all(row.price is not None for row in self.rows) else "partial-lin"
        has_products = any(len(factors) > 1 for terms in self.sums() for _, factors in terms)
        return ("opt" if self.optimises() else "dec") + ("-nlc" if has_products else "-lin")

    def integer_size(self) -> int:
        """The competition's measure: the bits of the largest sum of absolute values in a row or the objective."""
        totals = [sum(abs(a) for a, _ in row.terms) + abs(row.low or row.high or 0) for row in self.rows]
        totals.append(sum(abs(a) for a, _ in self.costs or []) + sum(row.price or 0 for row in self.rows))
        return max(totals).bit_length()

    def cost(self, true: set[str]) -> int | None:
        """The cost if exactly the variables in `true` are true; None if that is no solution."""

        def value(terms: list[Monomial]) -> int:
            return sum(
                a for a, factors in terms if all((f[1:] not in true) if f[0] == "~" else f in true for f in factors)
            )

        total = value(self.costs or [])
        for row in self.rows:
            low, high = -math.inf if row.low is None else row.low, math.inf if row.high is None else row.high
            if not low <= value(row.terms) <= high:
                if row.price is None:
                    return None
                total += row.price
        return None if self.top is not None and total >= self.top else total


def is_instance(path: Path) -> bool:
    plain = path.with_suffix("") if path.suffix in UNPACKERS else path
    return path.is_file() and plain.suffix in SUFFIXES


def text_of(path: Path) -> str:
    return UNPACKERS.get(path.suffix, bytes)(path.read_bytes()).decode(errors="replace")


def parse_sum(text: str) -> list[Monomial]:
    terms: list[Monomial] = []
    position, text = 0, text.rstrip()
    while position < len(text):
        token = TOKEN.match(text, position)
        if token is None or (token[3] and not terms):
            raise ValueError(f"unexpected {text[position : position + 20].strip()!r}")
        if token[3]:
            terms[-1] = (terms[-1][0], (*terms[-1][1], token[3]))
        else:
            terms.append((int(token[1] + token[2]), ()))
        position = token.end()
    return terms


def add_statement(problem: Problem, statement: str) -> None:
    keyword, _, rest = statement.strip().partition(":")
    if keyword in ("min", "max"):
        problem.sense = 1 if keyword == "min" else -1
        problem.costs = [(problem.sense * a, factors) for a, factors in parse_sum(rest)]
    elif keyword == "soft":
        problem.is_weighted, problem.top = True, int(rest) if rest.strip() else None
    elif row := ROW.fullmatch(statement):
        right, price = int(row[4] + row[5]), int(row[1]) if row[1] else None
        problem.is_weighted |= price is not None
        problem.rows.append(
            Row(parse_sum(row[2]), None if row[3] == "<=" else right, None if row[3] == ">=" else right, price)
        )
    elif keyword:
        raise ValueError("this is no objective and no row")


def read(path: Path) -> Problem:
    problem, line = Problem(), 1
    for statement in re.sub(r"(?m)^[ \t]*\*.*", "", text_of(path)).split(";"):
        try:
            add_statement(problem, statement)
        except ValueError as cause:
            line += statement[: len(statement) - len(statement.lstrip())].count("\n")
            raise Unreadable(f"{path}: line {line}: {cause}") from None
        line += statement.count("\n")
    return problem
