"""What can go wrong in the mathematics."""


class BudgetError(ValueError):
    """A budget cannot be built or evaluated. The message is a sentence that names the config key."""
