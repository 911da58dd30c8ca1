"""One colour for each thing, wherever it is drawn."""

import colorsys

Colour = tuple[float, float, float]

REGION: Colour = (0.50, 0.55, 0.60)
SKIPPED: Colour = (0.72, 0.72, 0.72)
ZONE: Colour = (0.85, 0.15, 0.15)
GROUND: Colour = (0.80, 0.75, 0.64)
INK: Colour = (0.12, 0.13, 0.15)

# After Okabe and Ito, whose colours stay apart for colour-blind readers. Red is kept for zones.
_TOURS: list[Colour] = [
    (0.00, 0.45, 0.70),
    (0.90, 0.55, 0.00),
    (0.00, 0.62, 0.45),
    (0.80, 0.40, 0.65),
    (0.34, 0.71, 0.91),
    (0.55, 0.35, 0.15),
]


def tour_colour(index: int) -> Colour:
    if index < len(_TOURS):
        return _TOURS[index]
    return colorsys.hsv_to_rgb(0.08 + 0.8 * (index * 0.618034 % 1), 0.75, 0.55 + 0.15 * (index % 3))
