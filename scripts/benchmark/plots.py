"""Line plots as SVG."""

import html
import math
from collections.abc import Iterable

from tables import Results

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
LEFT, TOP, WIDTH, HEIGHT = 60, 20, 620, 340


class Plot:
    """Positions are fractions of the width from the left, and of the height from the bottom."""

    def __init__(
        self,
        x_title: str,
        x_ticks: Iterable[tuple[float, str]],
        y_ticks: Iterable[tuple[float, str]],
    ) -> None:
        self.parts = ['<rect width="100%" height="100%" fill="white"/>']
        self.legends = 0
        for at, text in y_ticks:
            self.line([(0, at), (1, at)], "#ddd", 1)
            self.label(LEFT - 6, TOP + HEIGHT * (1 - at) + 4, text, "end")
        for at, text in x_ticks:
            self.label(LEFT + WIDTH * at, TOP + HEIGHT + 18, text, "middle")
        self.label(LEFT + WIDTH / 2, TOP + HEIGHT + 40, x_title, "middle")

    def label(
        self, x: float, y: float, text: str, anchor: str, colour: str = "#333"
    ) -> None:
        place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
        self.parts.append(f'<text {place} fill="{colour}">{html.escape(text)}</text>')

    def line(
        self,
        points: Iterable[tuple[float, float]],
        colour: str,
        width: float,
        legend: str = "",
    ) -> None:
        path = " ".join(
            f"{LEFT + WIDTH * x:.1f},{TOP + HEIGHT * (1 - y):.1f}" for x, y in points
        )
        self.parts.append(
            f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'
        )
        if legend:
            self.legends += 1
            self.label(LEFT + 10, TOP + 2 + 18 * self.legends, legend, "start", colour)

    def svg(self) -> str:
        frame = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 410" font-family="sans-serif" font-size="13">'
        return "\n".join([frame, *self.parts, "</svg>", ""])


def cactus(results: Results, limit: float) -> str:
    """For each solver, the time of its nth fastest instance, on a logarithmic scale."""
    curves = {
        name: sorted(run.seconds for run in runs.values() if run.is_solved())
        for name, runs in results.items()
    }
    most, fastest = max(1, *map(len, curves.values())), min(0.001, limit / 10)

    def y(seconds: float) -> float:
        return math.log(max(seconds, fastest) / fastest, limit / fastest)

    x_ticks = (
        (count / most, str(count))
        for count in range(0, most + 1, 5 * math.ceil(most / 40))
    )
    y_ticks = (
        (y(10.0**power), f"{10.0**power:g} s")
        for power in range(-3, math.floor(math.log10(limit)) + 1)
    )
    plot = Plot("instances solved", x_ticks, y_ticks)
    for index, (name, times) in enumerate(curves.items()):
        points = ((count / most, y(seconds)) for count, seconds in enumerate(times, 1))
        plot.line(points, COLOURS[index % len(COLOURS)], 2, f"{name}: {len(times)}")
    return plot.svg()


def speed_ups(counts: list[int], figures: dict[str, list[float]]) -> str:
    """Each instance's speed-up and the row `mean` against the workers, both on logarithmic scales."""
    known = [
        figure for row in figures.values() for figure in row if not math.isnan(figure)
    ]
    low, high = (
        math.floor(math.log2(min([1, *known]))),
        math.ceil(math.log2(max([2, *counts, *known]))),
    )

    def point(workers: int, figure: float) -> tuple[float, float]:
        return math.log(workers, max([2, *counts])), (math.log2(figure) - low) / (
            high - low
        )

    x_ticks = ((point(count, 1)[0], str(count)) for count in [1, *counts])
    plot = Plot(
        "workers",
        x_ticks,
        (
            (point(1, 2.0**power)[1], f"{2.0**power:g}")
            for power in range(low, high + 1)
        ),
    )
    plot.line((point(count, count) for count in [1, *counts]), COLOURS[1], 1, "linear")
    for name, row in figures.items():
        points = [
            point(1, 1),
            *(
                point(n, it)
                for n, it in zip(counts, row, strict=True)
                if not math.isnan(it)
            ),
        ]
        if name == "mean":
            plot.line(points, COLOURS[0], 3, "geometric mean")
        else:
            plot.line(points, "#aaa", 1)
    return plot.svg()
