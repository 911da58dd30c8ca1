"""Plans that were made and not yet executed."""

import threading
from dataclasses import dataclass, field

from kdtspn_planner.execution.active_plan import plan_id_of
from kdtspn_planner.execution.mission import Changes
from kdtspn_planner.execution.replanning.plan_revision import Revision
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario

SHOWN = "preview"  # stands for the id of the one that is shown

_KEPT = 16


@dataclass(frozen=True)
class Preview:
    """A plan that is not yet executed.

    With a `revision`, it is a replan of a mission that is under way.
    """

    plan: Plan
    text: str
    revision: Revision | None = None
    changes: Changes = field(default_factory=Changes)

    @classmethod
    def of(cls, revision: Revision, changes: Changes) -> "Preview":
        return cls(revision.active.plan, revision.active.plan_text, revision, changes)

    @property
    def mission_scenario(self) -> Scenario:
        """That of the whole mission, of which a replan's own is only what is left."""
        return self.revision.active.mission.scenario if self.revision else self.plan.scenario

    @property
    def id(self) -> str:
        return plan_id_of(self.text)


class Previews:
    def __init__(self) -> None:
        self._kept: dict[str, Preview] = {}
        self._lock = threading.Lock()
        self.shown: Preview | None = None

    def add(self, preview: Preview) -> None:
        with self._lock:
            self._kept[preview.id] = self.shown = preview
            self._kept = dict(list(self._kept.items())[-_KEPT:])

    def get(self, plan_id: str) -> Preview | None:
        return self.shown if plan_id == SHOWN else self._kept.get(plan_id)

    def find(self, plan_id: str) -> Preview:
        if (found := self.get(plan_id)) is None:
            raise InvalidInputError(
                f"plan_id {quoted(plan_id)} is not known. The node keeps its last {_KEPT} "
                "previews, until it is restarted; give plan_json instead"
            )
        return found
