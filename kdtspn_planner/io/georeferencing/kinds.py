"""Which of a file's features are wanted, and whether each is a target, zone, fence or base."""

import re
from collections.abc import Sequence

from kdtspn_planner.io.maps.features import Feature, Kind, MapFile, Shape
from kdtspn_planner.io.maps.properties import value_in
from kdtspn_planner.model.checks import quoted, some_names
from kdtspn_planner.model.errors import InvalidInputError

_KINDS = {kind.value: kind for kind in Kind}
_MOST_LAYERS_LISTED = 30
_UNRESTRICTED = "NO_RESTRICTION"


def choose_layers(files: Sequence[MapFile]) -> None:
    """Keeps the chosen layers. Of files under one flag, one with none of them is used whole."""
    hints = files[0].hints
    wanted = {_plain(name) for name in hints.layers}
    layers = [dict.fromkeys(name for one in file.features for name in one.layers) for file in files]
    known = {name: None for names in layers for name in names}
    if missing := [one for one in hints.layers if _plain(one) not in set(map(_plain, known))]:
        listing = ", ".join(map(quoted, list(known)[:_MOST_LAYERS_LISTED])) or "none"
        raise InvalidInputError(
            f"{hints.layer_flag} {quoted(missing[0])} is not among the layers, which are: {listing}"
        )
    for file, names in zip(files, layers, strict=True):
        if chosen := {name for name in names if _plain(name) in wanted}:
            _keep_layers(file, chosen)
        elif len(file.tables) > 1 and hints.kind is not Kind.NO_FLY:
            raise InvalidInputError(
                f"has the layers {some_names(file.tables)}; choose with {hints.layer_flag}, which "
                "may be repeated"
            )
        elif len(file.tables) > 1:
            file.report.notes.append(
                f"all its layers are zones: {some_names(file.tables)}; {hints.layer_flag} chooses"
            )


def _plain(name: str) -> str:
    return re.sub(r"\s+", " ", name).strip().casefold()


def _keep_layers(file: MapFile, chosen: set[str]) -> None:
    features, file.features = file.features, []
    for feature in features:
        if chosen.intersection(feature.layers):
            file.features.append(feature)
        else:
            file.report.skip(
                feature.layers[-1] if feature.layers else feature.label, "another layer"
            )


def settle_kinds(file: MapFile) -> None:
    """Gives every feature a kind, and leaves out those of no use.

    In a file of zones a `kind` is often the publisher's own word: a base is then a barracks.
    It takes a feature out of the zones only if the file is plainly one of ours.
    """
    default, skip = file.hints.kind, file.report.skip
    words = [str(value_in(one.properties, "kind") or "").strip().lower() for one in file.features]
    is_export = file.has_tours or any(
        word == Kind.TOUR.value and value_in(one.properties, "vehicle")
        for word, one in zip(words, file.features, strict=True)
    )
    believed = set(Kind)
    if not file.hints.holds_targets and not is_export:
        if not set(words) <= {"", *_KINDS}:
            believed = {Kind.NO_FLY}
        elif not {Kind.REGION.value, Kind.NO_FLY.value} <= set(words):
            believed = {Kind.NO_FLY, Kind.GEOFENCE}
    features, file.features = file.features, []
    for word, feature in zip(words, features, strict=True):
        stated = _KINDS.get(word)
        kind = feature.kind = feature.kind or (stated if stated in believed else default)
        if kind is Kind.TOUR:
            skip(feature.label, "part of an exported tour")
        elif kind is Kind.REGION and default is not kind:
            skip(feature.label, "a target, not a zone")
        elif kind is Kind.BASE and default is not Kind.REGION:
            skip(feature.label, "a base, not a zone")
        elif kind is Kind.NO_FLY and feature.layers[-1:] == (_UNRESTRICTED,):
            skip(feature.label, f"marked {_UNRESTRICTED}")
        elif feature.fault and (kind is not Kind.NO_FLY or not feature.parts):
            raise feature.error()
        else:
            file.features.append(feature)
            if kind is Kind.GEOFENCE and default is Kind.NO_FLY:
                file.report.tell(feature.label, "{} is a fence to stay inside, not a zone")


def is_bare_point(feature: Feature) -> bool:
    parts = feature.parts
    return len(parts) == 1 and parts[0].shape is Shape.POINT and parts[0].radius is None
