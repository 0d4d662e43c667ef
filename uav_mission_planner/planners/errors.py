"""Why there is no plan."""


class InfeasibleError(Exception):
    """No safe plan exists; the text says for which vehicle, and what it lacks."""


class NotCoveredError(ValueError):
    """The mission has a feature that the method cannot plan; the text names methods that can."""


class PlannerError(Exception):
    """A method is at fault: its plan failed the checker, or it scored the plan differently."""


class AbandonedError(Exception):
    """Whoever asked for the plan no longer wants it."""
