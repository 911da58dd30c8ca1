"""The instances of a batch, with their references; and its runs as CSV."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

from kdtspn_planner.io import instances
from kdtspn_planner.io.csv_rows import SEPARATORS, csv_text, first_rows, inert, letters_of, rows_of
from kdtspn_planner.io.disk import decode, read_bytes
from kdtspn_planner.io.quantities import to_number
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.plan import Plan

_SUFFIXES = (".json", ".yaml", ".yml", *instances.SUFFIXES)
_REFERENCES = "reference.csv"
_MEASURES = ("longest_tour", "mission_time")


@dataclass(frozen=True)
class Instance:
    path: Path
    name: str
    seconds: float | None = None
    reference: float | None = None
    measure: str = "longest_tour"  # of a plan, that the reference is for


@dataclass(frozen=True, kw_only=True)
class Run:
    """One row of the CSV, in metres and seconds. With an `error`, it has no figures."""

    instance: str
    algorithm: str
    seed: int
    time_limit: float | None
    regions: int | None = None
    vehicles: int | None = None
    longest_tour: float | None = None
    total_length: float | None = None
    mission_time: float | None = None
    skipped: int | None = None
    lower_bound: float | None = None
    planning_time: float | None = None
    reference: float | None = None
    gap: float | None = None  # to the reference, as a share of it
    error: str = ""

    @classmethod
    def of(cls, instance: Instance, options: Options, plan: Plan | None, error: str) -> "Run":
        run = cls(
            instance=instance.name,
            algorithm=options.algorithm,
            seed=options.seed,
            time_limit=options.time_limit,
            reference=instance.reference,
            error=error,
        )
        if plan is None:
            return run
        return replace(
            run,
            regions=len(plan.scenario.regions),
            vehicles=len(plan.tours),
            longest_tour=plan.longest_tour,
            total_length=math.fsum(tour.length for tour in plan.tours),
            mission_time=plan.mission_time,
            skipped=len(plan.skipped),
            lower_bound=plan.lower_bound,
            planning_time=plan.planning_time,
            gap=instance.reference and getattr(plan, instance.measure) / instance.reference - 1,
        )


def runs_to_csv(runs: Sequence[Run]) -> str:
    rows = (
        asdict(one) | {"instance": inert(one.instance), "error": inert(one.error)} for one in runs
    )
    return csv_text([field.name for field in fields(Run)], rows)


def instances_in(paths: Sequence[Path], notes: list[str]) -> list[Instance]:
    """These files, and those in these folders. Each is named by its file, or else by its path."""
    found = {one.path.resolve(): one for path in paths for one in _listed(path, notes)}.values()
    if len({one.name for one in found}) < len(found):
        return [replace(one, name=str(one.path)) for one in found]
    return list(found)


def _listed(path: Path, notes: list[str]) -> list[Instance]:
    try:
        if not path.is_dir():
            path.stat()
            return [Instance(path, path.name)]
        files = sorted(one for one in path.iterdir() if not one.name.startswith("."))
    except OSError as error:
        raise InvalidInputError(f"{path}: cannot be read: {error.strerror}") from None
    found = {one.name: Instance(one, one.name) for one in files if one.suffix.lower() in _SUFFIXES}
    tables = [one for one in files if one.name.lower() == _REFERENCES]
    for table in tables[:1]:
        with within(str(table)):
            found |= {one.name: one for one in _references(table, notes)}
    if not found:
        raise InvalidInputError(f"{path}: has no file that ends in {', '.join(_SUFFIXES)}")
    if others := [one.name for one in files if one.name not in found and one not in tables]:
        notes.append(f"{path}: these are not instances: {checks.some_names(others)}")
    return list(found.values())


def _references(table: Path, notes: list[str]) -> Iterator[Instance]:
    text = decode(read_bytes(table), [])
    headers = (
        (separator, line, [*map(letters_of, cells)])
        for separator in SEPARATORS
        for line, cells in first_rows(text, separator)
    )
    if (header := next((one for one in headers if "scenario" in one[2]), None)) is None:
        raise InvalidInputError("needs a header with the columns scenario, seconds and reference")
    separator, first, names = header
    for line, cells in (one for one in rows_of(text, separator) if one[0] > first):
        row = dict(zip(names, cells, strict=False))
        with within(f"line {line}"):
            if not (path := table.parent / row.get("scenario", "")).is_file():
                raise InvalidInputError(
                    f"there is no file {checks.quoted(row.get('scenario', ''))}"
                )
            seconds, reference = (
                checks.number(key, to_number(key, row[key]), 0) or None if row.get(key) else None
                for key in ("seconds", "reference")
            )
        if (measure := row.get("measure", "").lower() or _MEASURES[0]) not in _MEASURES:
            notes.append(f"{table}: the reference of line {line} is not a length or a time")
            measure, reference = _MEASURES[0], None
        yield Instance(path, row["scenario"], seconds, reference, measure)
