"""Measures a briefing page from outside: by where the browser puts things, and what it prints."""

import io
from itertools import combinations

import numpy as np
import pypdf

# In pixels: the middle of each element, or the origin of its own coordinates.
MIDDLES = """selector => [...document.querySelectorAll(selector)].map(one => {
  const box = one.getBoundingClientRect();
  return [box.left + box.width / 2, box.top + box.height / 2];
})"""
ORIGINS = """selector => [...document.querySelectorAll(selector)]
  .map(one => one.getScreenCTM()).map(one => [one.e, one.f])"""
# Points along the first such path, in pixels.
ALONG = """selector => {
  const path = document.querySelector(selector), length = path.getTotalLength();
  return [...Array(400).keys()]
    .map(step => path.getPointAtLength(length * step / 399).matrixTransform(path.getScreenCTM()))
    .map(one => [one.x, one.y]);
}"""
LABELS = """() => [...document.querySelectorAll('#labels text')].map(one => {
  const {x, y, width, height} = one.getBBox();
  return [one.textContent, x, y, x + width, y + height];
})"""
SCALE = """() => {
  const [number, unit] = document.querySelector('#scale text').textContent.split(' ');
  return number * (unit == 'km' ? 1000 : 1) / document.querySelector('#scale path').getBBox().width;
}"""


class Ruler:
    """Between pixels and metres, by the map's scale bar and the symbol of a base at (0, 0)."""

    def __init__(self, evaluate):
        self.metres = evaluate(SCALE)
        self.base = np.array(evaluate(ORIGINS, "#symbols .base")[0])

    def to_metres(self, pixels):
        return (np.array(pixels) - self.base) * [self.metres, -self.metres]

    def to_pixels(self, metres):
        return np.array(metres) / [self.metres, -self.metres] + self.base


def overlapping(labels):
    return [
        (a[0], b[0])
        for a, b in combinations(labels, 2)
        if a[1] < b[3] and b[1] < a[3] and a[2] < b[4] and b[2] < a[4]
    ]


def printed_pages(pdf):
    """The text of each page, with no white space."""
    return ["".join(one.extract_text().split()) for one in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def seconds_of(text):
    minutes, seconds = text.split()[0].split(":")
    return 60 * int(minutes) + int(seconds)


def set_time(page, seconds):
    page.eval_on_selector(
        "#time", "(one, t) => { one.value = t; one.dispatchEvent(new Event('input')) }", seconds
    )


def table_rows(page, selector):
    return [
        [cell.strip() for cell in row.locator("th, td").all_inner_texts()]
        for row in page.locator(f"{selector} tbody tr").all()
    ]


def read_off(page, panel, path):
    """The seconds and the values along a path of a chart, by that chart's own ticks."""
    points = np.array(page.evaluate(ALONG, f"{panel} {path}"))
    found = []
    for axis, ticks, number in (
        (0, f"{panel.split()[0]} .time-tick span", seconds_of),
        (1, f"{panel} .row-tick", lambda text: float(text) if text[-1].isdigit() else 0),
    ):
        texts = page.locator(ticks).all_text_contents()
        pixels = np.array(page.evaluate(MIDDLES, ticks))[:, axis]
        found.append(np.polyval(np.polyfit(pixels, [*map(number, texts)], 1), points[:, axis]))
    return found
