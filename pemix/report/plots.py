"""A plot as marks and text at fixed places, which the page draws as SVG and matplotlib as files.

Everything is laid out here, once, so that both show the same. Places are in pixels from the top
left. Marks keep the units of their data, so that plots can share an array.
"""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from pemix.report.style import FAINT, INK, MUTED, PALETTE

BLUE, ORANGE, GREY = PALETTE[0], PALETTE[1], "#b4bac2"
_WIDTH, _HEIGHT, _ROW, _LINE = 280, 200, 17, 14
_SIZE, _SMALL = 11, 9.5  # Of the font.
# Where a label is tried, in pixels from its point: all around it, and ever further out.
_OFFSETS = [
    (radius * float(np.cos(angle)), radius * float(np.sin(angle)))
    for radius in (7, 18, 32, 48, 66)
    for angle in np.radians([-30, 30, -150, 150, 0, 180, -70, 70, -110, 110])
]


class Mark(NamedTuple):
    """Points, a line that breaks at each NaN, or Hill curves.

    For curves, ``x`` has each one's two ends and ``y`` its three parameters. The page can find a
    point or curve by its name, and then shows its note.
    """

    kind: Literal["points", "line", "curves"]
    x: ArrayLike
    y: ArrayLike
    colour: str | Sequence[str] = BLUE
    size: float = 2.6  # A point's radius, or twice a line's width.
    opacity: float = 1
    names: Sequence[str] = ()
    notes: Sequence[str] = ()


class Text(NamedTuple):
    text: str
    x: float
    y: float
    anchor: str = "start"
    size: float = _SIZE
    colour: str = INK
    turned: bool = False


class Axis(NamedTuple):
    title: str
    ticks: Mapping[float, str] | None = None
    span: tuple[float, float] | None = None  # By default, that of the marks.
    zero: bool = False  # Whether a line marks 0.


@dataclass
class Plot:
    title: str
    x: Axis
    y: Axis
    marks: list[Mark]
    legend: Mapping[str, str] = field(default_factory=dict)  # Each name's colour.
    labels: Sequence[tuple[str, float, float]] = ()  # Names for points, the most wanted first.
    height: float = _HEIGHT

    def laid_out(self) -> dict[str, Any]:
        """The ``size``, the marks' ``frame`` and ``spans``, and all ``rules`` and ``texts``."""
        (xs, across), (ys, up) = (
            _scale(axis, [mark[at] for mark in self.marks if mark.kind != "curves"])
            for at, axis in ((1, self.x), (2, self.y))
        )
        side = _wrapped(self.y.title, self.height + 24)
        left = 14 + _LINE * len(side) + max(map(_width, up.values()), default=0)
        width = left + _WIDTH + 22
        title = _wrapped(self.title, width - 8, 12)
        top = 12 + 15 * len(title)
        bottom, right = top + self.height, left + _WIDTH

        def place(x: float, y: float) -> tuple[float, float]:
            share = (x - xs[0]) / (xs[1] - xs[0]), (y - ys[0]) / (ys[1] - ys[0])
            return left + _WIDTH * share[0], bottom - self.height * share[1]

        texts = [Text(line, 4, 10 + 15 * at, size=12) for at, line in enumerate(title)]
        rules = [(left, top, left, bottom, MUTED), (left, bottom, right, bottom, MUTED)]
        for value, name in across.items():
            x = place(value, 0)[0]
            texts.append(Text(name, x, bottom + 13, "middle"))
            rules.append((x, bottom, x, bottom + 4, MUTED))
        for value, name in up.items():
            y = place(0, value)[1]
            texts.append(Text(name, left - 6, y, "end"))
            rules.append((left, y, right, y, FAINT))
        x, y = place(0, 0)
        rules += [(x, top, x, bottom, MUTED)] * self.x.zero
        rules += [(left, y, right, y, MUTED)] * self.y.zero
        for at, line in enumerate(side):
            texts.append(Text(line, 9 + _LINE * at, (top + bottom) / 2, "middle", turned=True))
        y = bottom + 16
        for line in _wrapped(self.x.title, _WIDTH + 30):
            texts.append(Text(line, left + _WIDTH / 2, y := y + _LINE, "middle"))
        x, y = width, y + 4
        for name, colour in self.legend.items():
            if x + 12 + _width(name, _SMALL) > width:
                x, y = 4, y + _LINE
            texts += [Text("●", x, y, colour=colour), Text(name, x + 12, y, size=_SMALL)]
            x += 22 + _width(name, _SMALL)
        points = [(name, *place(float(x), float(y))) for name, x, y in self.labels]
        longest = max((_width(name, _SMALL) for name, _, _ in points), default=0)
        reach = width + longest * (longest > _WIDTH / 2)  # A long name may widen the plot.
        for text, point in _placed(points, (left, top - 8, reach, bottom)):
            texts.append(text)
            rules.append((*point, text.x, text.y, GREY))
        ends = [t.x + _width(t.text, t.size) + 4 for t in texts if t.anchor == "start"]
        return {
            "size": (max(width, *ends), y + 12),
            "frame": (left, top, _WIDTH, self.height),
            "spans": (xs, ys),
            "rules": rules,
            "texts": texts,
        }


def interval_plot(
    title: str,
    axis: str,
    rows: Sequence[tuple[str, float, float, float, str]],
    legend: Mapping[str, str] | None = None,
) -> Plot:
    """Each row is a name, an estimate, the ends of its interval, and a colour."""
    names, estimates, lower, upper, colours = map(list, zip(*rows, strict=True))
    marks = [
        Mark("line", [low, high], [-at, -at], colour)
        for at, (low, high, colour) in enumerate(zip(lower, upper, colours, strict=True))
    ]
    marks.append(Mark("points", estimates, -np.arange(len(rows)), colours, 3.5))
    y = Axis("", {-at: name for at, name in enumerate(names)}, (0.4 - len(rows), 0.6))
    return Plot(title, Axis(axis, zero=True), y, marks, legend or {}, height=_ROW * len(rows) + 4)


def cloud(x: ArrayLike, y: ArrayLike, colour: str | Sequence[str], names: Sequence[str]) -> Mark:
    """Points that are smaller the more there are."""
    many = np.isfinite(np.add(x, y)).sum() > 150
    return Mark("points", x, y, colour, 1.9 if many else 3, 0.7 if many else 0.85, names)


def jitter(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-0.25, 0.25, count)


def _scale(axis: Axis, arrays: list[Any]) -> tuple[tuple[float, float], Mapping[float, str]]:
    """The span of an axis and its ticks."""
    values = np.concatenate([np.zeros(int(axis.zero)), *(np.ravel(own) for own in arrays)])
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    margin = 0.05 * (high - low or abs(high) or 1)
    low, high = map(float, axis.span or (low - margin, high + margin))
    ticks = axis.ticks or {t: f"{t:z.6g}" for t in _rounded(low, high)}
    return (low, high), {float(at): name for at, name in ticks.items() if low <= at <= high}


def _rounded(low: float, high: float) -> list[float]:
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(tick) * bool(abs(tick) > 1e-9 * (high - low)) for tick in ticks]


@cache
def _advance(letter: str) -> float:
    font = FontProperties(family="DejaVu Sans", size=100)
    measure = TextToPath().get_text_width_height_descent
    known = "n" if letter.isspace() else letter if ord(letter) < 0x500 else "W"
    return float(measure(f"|{known}|", font, False)[0] - measure("||", font, False)[0]) / 100


def _width(text: str, size: float = _SIZE) -> float:
    return 1.03 * size * sum(map(_advance, text))  # Hinting widens text a little.


def _wrapped(text: str, width: float, size: float = _SIZE) -> list[str]:
    letters = len(text) + 1
    while True:
        lines = textwrap.wrap(text, letters, break_on_hyphens=False)
        if (excess := max((_width(line, size) for line in lines), default=0) / width) <= 1:
            return lines
        letters = min(letters - 1, int(max(map(len, lines)) / excess))


def _placed(
    points: list[tuple[str, float, float]], within: tuple[float, float, float, float]
) -> Iterator[tuple[Text, tuple[float, float]]]:
    """Each name whole, at the nearest place where it covers no other name or named point."""
    taken = [(x - 3, y - 3, x + 3, y + 3) for _, x, y in points]
    for name, x, y in points:
        length = _width(name, _SMALL)
        for dx, dy in _OFFSETS:
            a, b = x + dx - length * (dx < 0), y + dy - 6
            c, d = a + length, b + 12
            inside = within[0] <= a and within[1] <= b and c <= within[2] and d <= within[3]
            if inside and not any(a < o[2] and o[0] < c and b < o[3] and o[1] < d for o in taken):
                taken.append((a, b, c, d))
                yield Text(name, x + dx, y + dy, "end" if dx < 0 else "start", _SMALL), (x, y)
                break
