"""A bar chart of the ratios, on a logarithmic axis."""

import math
from xml.sax.saxutils import escape

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"]
LEFT, WIDTH, TOP, BAR = 290, 480, 56, 13


def text(x: float, y: float, content: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(content)}</text>'


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.0f}" y="{y:.0f}" width="{max(width, 1):.0f}" height="{height:.0f}" fill="{colour}"/>'


def draw(ratios: dict[str, dict[str, float]], results: list[str]) -> str:
    logs = [math.log10(ratio) for row in ratios.values() for ratio in row.values()]
    low, high = min(0, math.floor(min(logs))), max(1, math.ceil(max(logs)))
    group = BAR * len(results) + 4
    bottom = TOP + group * len(ratios)

    def x(ratio: float) -> float:
        return LEFT + WIDTH * (math.log10(ratio) - low) / (high - low)

    parts = [box(0, 0, LEFT + WIDTH + 50, bottom + 50, "white")]
    for power in range(low, high + 1):
        parts += [box(x(10**power), TOP - 6, 1, bottom - TOP + 6, "#bbbbbb")]
        parts += [text(x(10**power), bottom + 16, f"{10**power:g}x", "middle")]
    parts.append(text(LEFT + WIDTH / 2, bottom + 38, "the fastest peer's time over seqlcs's, on one thread", "middle"))
    for place, (result, colour) in enumerate(zip(results, COLOURS, strict=False)):
        parts += [box(LEFT + 125 * place, 18, 12, 12, colour), text(LEFT + 125 * place + 17, 28, result)]
        for row, (name, found) in enumerate(ratios.items()):
            y, ends = TOP + group * row + BAR * place, sorted([x(1), x(found[result])])
            parts += [
                box(ends[0], y, ends[1] - ends[0], BAR - 2, colour),
                text(ends[1] + 4, y + 10, f"{found[result]:.1f}"),
            ]
            if place == 0:
                parts.append(text(LEFT - 8, y + group / 2 + 1, name, "end"))
    size = f'width="{LEFT + WIDTH + 50}" height="{bottom + 50}"'
    style = 'font-family="sans-serif" font-size="12" fill="#222222"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>', *parts, "</svg>\n"])
