"""The host's errors. A message is one or two lines that name the cause and the way out."""


class UnusableInput(Exception):
    """A wrong call, or an input that cannot be used. The command exits with status 2."""


class CheckFailed(Exception):
    """A check failed, or the input is damaged. The command exits with status 1."""
