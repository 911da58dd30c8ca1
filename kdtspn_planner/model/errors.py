"""One error type for each way that planning can fail."""


class PlannerError(Exception):
    """The base of every error that this package raises on purpose."""


class InvalidInputError(PlannerError, ValueError):
    """A scenario, option or file is wrong. The message names the place and the mend."""


class UnsupportedError(InvalidInputError):
    """The chosen algorithm cannot honour part of the scenario."""


class LimitError(InvalidInputError):
    """The input is larger than a stated limit."""


class NoPlanError(PlannerError):
    """The input is well formed, but there is no plan to return."""

    reason = ""  # the cause alone, where the message says more


class InfeasibleError(NoPlanError):
    """It is proven that no plan exists."""


class PlanNotFoundError(NoPlanError):
    """A plan may exist, but none was found in the time."""


class RefusedError(PlannerError):
    """A valid plan cannot be flown from where the aircraft are."""


class NoFleetError(PlannerError):
    """It is not known where the aircraft are, or what they fly."""


class LinkError(PlannerError):
    """A vehicle cannot be reached, or does not do as it is asked."""


class SimulationError(PlannerError):
    """A simulator has stopped, or one of its aircraft has crashed."""


class VerificationError(PlannerError):
    """A plan breaks its scenario."""


class within:  # noqa: N801  It is used as a function. A generator would take 5 times as long.
    """Put `place` before the message of any input error raised inside."""

    def __init__(self, place: str) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, InvalidInputError):
            raise type(error)(f"{self._place}: {error}") from None
