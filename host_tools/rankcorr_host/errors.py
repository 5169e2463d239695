"""The error that the command shows without a traceback."""


class RankcorrError(Exception):
    """Something the user can put right. The message names the thing, the cause and the way out."""
