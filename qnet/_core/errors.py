"""The two ways in which qnet declines to give a number."""


class ModelError(ValueError):
    """A model, or a question about it, was refused. The message names the cause."""


class ConvergenceError(RuntimeError):
    """A calculation did not reach its accuracy, so it returned nothing."""
