"""A small set of random instances in all six categories, so that the benchmark runs without any download."""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, product
from pathlib import Path
from random import Random

Statements = Iterator[str]


def x(*indices: object) -> str:
    """A placeholder for a variable, which `write` numbers."""
    return "{" + "_".join(map(str, indices)) + "}"


def total(terms: Iterable[tuple[int, str]]) -> str:
    return " ".join(f"{coefficient:+} {factors}" for coefficient, factors in terms)


def count(literals: Iterable[str]) -> str:
    return total((1, literal) for literal in literals)


def timetable(size: int, rng: Random) -> Statements:
    """Exams in interchangeable slots, with groups that must not meet and a limit on seats."""
    exams, slots = range(12 * size), range(6 + size // 2)
    seats = [rng.randint(10, 60) for _ in exams]
    for exam in exams:
        yield count(x("at", exam, slot) for slot in slots) + " = 1"
    for group, slot in product([rng.sample(exams, 4) for _ in range(22 * size)], slots):
        yield total((-1, x("at", exam, slot)) for exam in group) + " >= -1"
    for slot in slots:
        yield total((-seats[exam], x("at", exam, slot)) for exam in exams) + f" >= {-sum(seats) // len(slots) - 10}"


def bilinear_system(size: int, rng: Random) -> Statements:
    """Equations with products, which a hidden assignment satisfies."""
    hidden = [rng.random() < 0.5 for _ in range(14 * size)]
    for _ in range(6 * size):
        terms = [(rng.randint(1, 9), rng.sample(range(len(hidden)), 2)) for _ in range(12)]
        right = sum(a for a, (i, j) in terms if hidden[i] and hidden[j])
        yield total((a, f"{x(i)} {x(j)}") for a, (i, j) in terms) + f" = {right}"


def warehouses(size: int, rng: Random) -> Statements:
    """Capacitated facility location, with one source for each shop."""
    sites, shops = range(4 + 2 * size), range(12 * size)
    demands = [rng.randint(5, 35) for _ in shops]
    trips = [(rng.randint(10, 99), x("from", site, shop)) for site, shop in product(sites, shops)]
    yield "min: " + total([(rng.randint(200, 400), x("open", site)) for site in sites] + trips)
    for shop in shops:
        yield count(x("from", site, shop) for site in sites) + " = 1"
    for site in sites:
        room = (2 * sum(demands) // len(sites), x("open", site))
        yield total([room, *((-demands[shop], x("from", site, shop)) for shop in shops)]) + " >= 0"


def wide_budgets(size: int, rng: Random) -> Statements:
    """Projects under two budgets, in numbers of 20 to 80 bits."""
    prices = [[rng.getrandbits(20 * size) for _ in range(15 * size)] for _ in range(2)]
    yield "min: " + total((-(a + b + rng.getrandbits(20 * size - 2)), x(i)) for i, (a, b) in enumerate(zip(*prices)))
    for row in prices:
        yield total((-price, x(index)) for index, price in enumerate(row)) + f" >= {-sum(row) // 3}"


def seating(size: int, rng: Random) -> Statements:
    """Guests at three interchangeable tables, with likes and dislikes between pairs."""
    guests, tables = range(6 + 6 * size), range(3)
    feelings = [(rng.choice([-3, -2, -1, 1, 2]), a, b) for a, b in combinations(guests, 2) if rng.random() < 0.3]
    yield "min: " + total((w, f"{x(a, table)} {x(b, table)}") for (w, a, b), table in product(feelings, tables))
    for guest in guests:
        yield count(x(guest, table) for table in tables) + " = 1"
    for table in tables:
        yield count(x(guest, table) for guest in guests) + f" = {len(guests) // 3}"


def spin_chain(size: int, rng: Random) -> Statements:
    """An unconstrained polynomial of degree up to four, on nearby variables."""
    windows = [rng.sample(range(start, start + 7), rng.randint(1, 4)) for start in range(60 * size) for _ in range(6)]
    yield "min: " + total((rng.choice([-1, 1]) * rng.randint(1, 20), " ".join(map(x, it))) for it in windows)


def auction(size: int, rng: Random) -> Statements:
    """Each good goes to at most one bid, and every refused bid is a loss."""
    bids = [rng.sample(range(25 * size), rng.randint(2, 5)) for _ in range(80 * size)]
    yield "soft: "
    for index, goods in enumerate(bids):
        yield f"[{rng.randint(5, 15) * len(goods)}] +1 {x(index)} >= 1"
    for good in sorted({good for goods in bids for good in goods}):
        yield total((-1, x(index)) for index, goods in enumerate(bids) if good in goods) + " >= -1"


def committee(size: int, rng: Random) -> Statements:
    """Voters with a weight, each content if enough of their wishes come true."""
    yield "soft: "
    for _ in range(60 * size):
        wishes = [rng.choice(["", "~"]) + x(motion) for motion in rng.sample(range(12 * size), 5)]
        yield f"[{rng.randint(1, 20)}] {count(wishes)} >= {rng.randint(2, 3)}"


FAMILIES: tuple[Callable[[int, Random], Statements], ...] = (
    timetable,
    bilinear_system,
    warehouses,
    wide_budgets,
    seating,
    spin_chain,
    auction,
    committee,
)


def write(folder: Path, seed: int) -> None:
    """Writes four sizes of each family."""
    folder.mkdir(parents=True, exist_ok=True)
    for family, size in product(FAMILIES, range(1, 5)):
        statements = list(family(size, Random(f"{family.__name__} {size} {seed}")))
        numbers: dict[str, int] = {}
        pieces = "".join(f"{statement} ;\n" for statement in statements).replace("}", "{").split("{")
        pieces[1::2] = [f"x{numbers.setdefault(name, len(numbers) + 1)}" for name in pieces[1::2]]
        rows = sum(":" not in statement for statement in statements)
        name = f"{family.__name__.replace('_', '-')}-{size}.{'wbo' if statements[0].startswith('soft') else 'opb'}"
        Path(folder, name).write_text(f"* #variable= {len(numbers)} #constraint= {rows}\n" + "".join(pieces))
