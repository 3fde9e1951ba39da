"""Failures that a person can act on. Their messages name the file and the cause, and are shown with no traceback."""


class UserError(Exception):
    """An expected failure."""


class InputError(UserError, ValueError):
    """A wrong call or an unusable input. The command line exits with 2."""


class OutputError(UserError):
    """A result could not be written. The command line exits with 1."""
