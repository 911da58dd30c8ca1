"""Names, limits and directions as people read them."""

import math
import unicodedata
from collections import Counter
from collections.abc import Sequence

from kdtspn_planner.model.places import Region, zone_limits


def limits_text(zone: Region) -> str:
    """Such as "150 m to 900 m AMSL"; empty for a zone that applies at every height."""
    texts = {
        key.split("_")[0]: f"{value:.0f} m" + " AMSL" * key.endswith("amsl")
        for key, value in zone_limits(zone).items()
    }
    if len(texts) == 1:
        return f"above {texts['floor']}" if "floor" in texts else f"below {texts['ceiling']}"
    if not texts:
        return ""
    (low, unit), (high, high_unit) = (texts[key].split(" ", 1) for key in ("floor", "ceiling"))
    return f"{low if unit == high_unit else texts['floor']} to {high} {high_unit}"


def window_text(region: Region) -> str:
    """Such as "120 to 300 s"; empty for a region with no window."""
    if region.earliest and region.latest is not None:
        return f"{_seconds(region.earliest)} to {_seconds(region.latest)} s"
    if region.latest is not None:
        return f"by {_seconds(region.latest)} s"
    return f"from {_seconds(region.earliest)} s" if region.earliest else ""


def stay_text(region: Region) -> str:
    """Such as "orbit 120 m for 90 s"; empty for a region that asks for no stay."""
    if region.orbit:
        length = f" for {_seconds(region.dwell)} s" if region.dwell else " once"
        return f"orbit {region.orbit:.4g} m{length}"
    return f"stay {_seconds(region.dwell)} s" if region.dwell else ""


def times_text(region: Region) -> str:
    """Its stay and its window, or whichever it has."""
    return ", ".join(filter(None, (stay_text(region), window_text(region))))


def _seconds(value: float) -> str:
    return f"{round(value, 1):.10g}"


def printable(text: str) -> str:
    """The text with control characters written out, so that a name cannot steer a terminal or break
    XML.
    """
    if text.isprintable():
        return text
    return "".join(
        c
        if c.isprintable() or unicodedata.category(c) == "Zs" or c in "\u200c\u200d"
        else ascii(c)[1:-1]
        for c in text
    )


def shortened(name: str, most: int = 24) -> str:
    """At most so many characters. The middle is cut, since names tend to end in a number."""
    tail = (most - 1) // 2
    return printable(name if len(name) <= most else f"{name[: most - 1 - tail]}…{name[-tail:]}")


def short_names(names: Sequence[str], most: int = 24) -> list[str]:
    """Each name shortened, so that names which differ still do; one is left whole if need be."""
    alike: dict[str, set[str]] = {}
    for name in names:
        alike.setdefault(shortened(name, most), set()).add(name)
    found = {name: text for text, group in alike.items() for name in group}
    for group in (sorted(one) for one in alike.values() if len(one) > 1):
        first = max(_in_common(group) - most // 4, 0)
        after = _in_common([name[::-1] for name in group])
        if not group[0][len(group[0]) - after :].startswith(" "):  # they differ within a word
            after -= most // 4
        for name in group:
            middle = name[first : len(name) - max(after, 0)]
            found[name] = "…" * (first > 0) + shortened(middle, most - 2) + "…" * (after > 0)
    counts = Counter(found.values())
    return [found[name] if counts[found[name]] == 1 else printable(name) for name in names]


def _in_common(names: Sequence[str]) -> int:
    """How many characters they all begin with."""
    differ = (len(set(each)) > 1 for each in zip(*names, strict=False))
    return next((at for at, is_so in enumerate(differ) if is_so), min(map(len, names)))


def compass(heading: float, unit: str = " degrees true") -> str:
    """A heading in radians from east, as a bearing."""
    return f"{round(90 - math.degrees(heading)) % 360:03d}{unit}"
