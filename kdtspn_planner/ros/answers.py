"""What a request is answered with, and errors as their codes."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from kdtspn_planner.model import errors
from kdtspn_planner.model.text import printable
from kdtspn_planner.srv import Replan

Codes = Replan.Response  # which has them all

# The more special first.
ERROR_CODES: dict[type[errors.PlannerError], int] = {
    errors.UnsupportedError: Codes.UNSUPPORTED,
    errors.LimitError: Codes.LIMIT_EXCEEDED,
    errors.InvalidInputError: Codes.INVALID_INPUT,
    errors.InfeasibleError: Codes.INFEASIBLE,
    errors.PlanNotFoundError: Codes.PLAN_NOT_FOUND,
    errors.RefusedError: Codes.REFUSED,
    errors.NoFleetError: Codes.NO_FLEET,
}


@dataclass(frozen=True)
class Answer:
    code: int = Codes.SUCCESS
    text: str = ""
    fields: dict[str, Any] = field(default_factory=dict)

    def into(self, response: Any) -> Any:
        """Takes the fields that the response has."""
        known = response.get_fields_and_field_types()
        values = self.fields | {
            "error_code": self.code,
            "error_msg": self.text,
            "success": self.code == Codes.SUCCESS,
            "message": self.text or self.fields.get("message", ""),
        }
        for name in known.keys() & values.keys():
            setattr(response, name, values[name])
        return response


BUSY = Answer(Codes.BUSY, "max_queued_requests are already waiting; try again later")


def answer_of(work: Callable[[], Answer], log: Any) -> Answer:
    try:
        return work()
    except Exception as error:
        code = next((code for kind, code in ERROR_CODES.items() if isinstance(error, kind)), None)
        if code is not None:
            log.warning(printable(f"no plan: {error}"))
            return Answer(code, str(error))
        log.error(traceback.format_exc())
        return Answer(Codes.INTERNAL_ERROR, printable(f"internal error: {error!r}"))


async def awaited(future: Any) -> Answer:
    """None stands for a request that found the queue full."""
    return BUSY if future is None else await future
