"""Errors whose text is one line meant for the user."""


class ScalarAttitudeError(Exception):
    """Something the user can fix; the message names the cause."""


class ParameterError(ScalarAttitudeError, ValueError):
    """A parameter has an unknown name or a value outside its range."""


class InputError(ScalarAttitudeError, ValueError):
    """Readings or a file cannot be used as given."""
