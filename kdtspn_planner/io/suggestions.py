"""Which key was meant by one that is not known."""

import re
from collections.abc import Collection

# Other words for a key, without their separators.
_OTHER_WORDS = {
    "lat": "latitude",
    "lon": "longitude long lng",
    "alt": "altitude elevation",
    "height": "altitude alt",
    "altitude": "height",
    "radius": "r size",
    "rho": "turnradius turningradius minradius minturnradius minturningradius",
    "speed": "airspeed velocity cruisespeed maxspeed",
    "max_length": "range maxrange maxdistance",
    "max_time": "endurance flighttime maxflighttime maxduration",
    "min_height": "minaltitude minalt",
    "max_height": "maxaltitude maxalt ceiling",
    "sink_rate": "descentrate",
    "vehicles": "aircraft uavs drones fleet k vehiclecount numvehicles",
    "regions": "targets waypoints points areas fields",
    "no_fly": "zones obstacles noflyzones keepout",
    "geofence": "fence boundary",
    "base": "home depot",
    "visit_margin": "margin",
    "earliest": "notbefore",
    "latest": "deadline notafter",
    "dwell": "stay duration servicetime",
    "heading": "yaw course",
    "from_deg": "direction",
}
_LONGEST = 40  # characters of a key that are compared


def suggestion(key: str, known: Collection[str]) -> str:
    """Words for the end of a message: the key that was meant, or else all of them."""
    if key.isdigit():
        return "write decimals with a point, since a comma separates keys here"
    if meant := _meant(_letters(key), known):
        return f"did you mean {' or '.join(map(repr, meant))}?"
    return f"the keys are {', '.join(known)}"


def _letters(key: str) -> str:
    return re.sub(r"[\W_]", "", key[:_LONGEST].lower())


def _meant(word: str, known: Collection[str]) -> list[str]:
    """Those nearest by slips of typing; or else those that it is a part of, or holds."""
    slips = {
        key: min(
            _slips(word, one) + 0.5 * (one != _letters(key))  # its own name counts for more
            for one in (_letters(key), *_OTHER_WORDS.get(key, "").split())
        )
        for key in known
    }
    fewest = min(slips.values(), default=len(word))
    if int(fewest) <= (len(word) + 1) // 4:
        return [key for key in known if slips[key] == fewest]
    longer = [key for key in known if len(word) > 3 and word in _letters(key)]
    shorter = [key for key in known if len(key) > 2 and word.startswith(_letters(key))]
    return longer[:3] or sorted(shorter, key=len)[-1:]


def _slips(a: str, b: str) -> int:
    """The letters that are added, dropped, changed, or swapped with the next, to make a into b."""
    before, row = list[int](), list(range(len(b) + 1))
    for i, one in enumerate(a):
        new = [i + 1]
        for j, other in enumerate(b):
            least = min(row[j + 1] + 1, new[j] + 1, row[j] + (one != other))
            is_swap = i and j and (one, a[i - 1]) == (b[j - 1], other)
            new.append(min(least, before[j - 1] + 1) if is_swap else least)
        before, row = row, new
    return row[-1]
