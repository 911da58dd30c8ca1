"""Carries the planner's mission across a restart.

With a run id, a journal is of this run. With none it may be left from an earlier one, so it is
believed only once a follower reports the same mission.
"""

import json

from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.executive.dispatcher import Dispatcher
from kdtspn_planner.execution.journal import Journal
from kdtspn_planner.execution.records import active_plan_from_text, active_plan_to_text
from kdtspn_planner.io.plan_file import plan_from_json, plan_to_json
from kdtspn_planner.model.errors import PlannerError
from kdtspn_planner.model.plan import Plan


class PlannerRecovery:
    def __init__(self, dispatcher: Dispatcher, journal: Journal) -> None:
        self._dispatcher, self._journal = dispatcher, journal
        self._paused: Plan | None = None
        self.saved_id = ""
        self.found: list[ActivePlan] = []  # oldest first, until they are believed
        try:
            record = json.loads(journal.read("orders") or "")
            self.found = [
                active_plan_from_text(text, opens_terrain=True)[0] for text in record["orders"]
            ]
            self._paused = record["paused"] and plan_from_json(record["paused"])
        except (PlannerError, ValueError, KeyError, TypeError):
            self.found = []

    def save(self) -> None:
        """Writes the latest plan, and all since the one that the follower was last heard to fly."""
        dispatcher = self._dispatcher
        known, report = list(dispatcher.known.values()), dispatcher.report
        flown = [i for i, one in enumerate(known) if report and one.id == report.active_id]
        kept = known[flown[0] if flown else -1 :]
        record = {
            "orders": [active_plan_to_text(active) for active in kept],
            "paused": dispatcher.paused and plan_to_json(dispatcher.paused),
        }
        self._journal.write("orders", json.dumps(record))
        self.saved_id = kept[-1].id

    def is_borne_out(self) -> bool:
        """Whether the follower reports the journal's mission, and no plan issued since has been or
        may yet be taken up.
        """
        report, latest = self._dispatcher.report, self._dispatcher.active
        return (
            report is not None
            and any(one.mission.id == report.mission_id for one in self.found)
            and (latest is None or latest.id == report.refused_id)
        )

    def believe(self) -> None:
        found, self.found = self.found, []
        for active in found:
            self._dispatcher.adopt(active)
        self._dispatcher.paused = self._paused
        self._dispatcher.issue(found[-1])
