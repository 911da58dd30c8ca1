"""Carries the planner's mission across a restart.

With a run id, a journal is of this run. With none it may be left from an earlier one, so it is
believed only once a follower reports the same mission.
"""

import json

from kdtspn_planner.fleet.dispatcher import Dispatcher
from kdtspn_planner.fleet.journal import Journal
from kdtspn_planner.fleet.orders import Orders
from kdtspn_planner.fleet.records import orders_from_text, orders_to_text
from kdtspn_planner.formats.plan_file import plan_from_json, plan_to_json
from kdtspn_planner.model.errors import PlannerError
from kdtspn_planner.model.plan import Plan


class Logbook:
    def __init__(self, dispatcher: Dispatcher, journal: Journal) -> None:
        self._dispatcher, self._journal = dispatcher, journal
        self._paused: Plan | None = None
        self.saved_id = ""
        self.found: list[Orders] = []  # oldest first, until they are believed
        try:
            record = json.loads(journal.read("orders") or "")
            self.found = [
                orders_from_text(text, opens_terrain=True)[0] for text in record["orders"]
            ]
            self._paused = record["paused"] and plan_from_json(record["paused"])
        except (PlannerError, ValueError, KeyError, TypeError):
            self.found = []

    def save(self) -> None:
        """The latest orders, and all since those that the follower was last heard to fly."""
        dispatcher = self._dispatcher
        known, report = list(dispatcher.known.values()), dispatcher.report
        flown = [i for i, one in enumerate(known) if report and one.id == report.orders_id]
        kept = known[flown[0] if flown else -1 :]
        record = {
            "orders": [orders_to_text(orders) for orders in kept],
            "paused": dispatcher.paused and plan_to_json(dispatcher.paused),
        }
        self._journal.write("orders", json.dumps(record))
        self.saved_id = kept[-1].id

    def is_borne_out(self) -> bool:
        """And nothing that was issued since has been taken up, or yet may be."""
        report, latest = self._dispatcher.report, self._dispatcher.orders
        return (
            report is not None
            and any(one.mission.id == report.mission_id for one in self.found)
            and (latest is None or latest.id == report.refused_id)
        )

    def believe(self) -> None:
        found, self.found = self.found, []
        for orders in found:
            self._dispatcher.adopt(orders)
        self._dispatcher.paused = self._paused
        self._dispatcher.issue(found[-1])
