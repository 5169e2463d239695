"""The one definition of each stored or transmitted format, shared by board and host."""


class FormatError(ValueError):
    """A config, record or snapshot that cannot be used. The message says why."""


def check_version(what: str, found: object, known: int) -> None:
    """Refuse a format version that this release does not read."""
    if type(found) is not int or found < 1:
        raise FormatError('the %s has no valid "version": it should be %d' % (what, known))
    if found > known:
        raise FormatError(
            "the %s has format version %d, and this rankcorr reads up to %d: upgrade rankcorr"
            % (what, found, known)
        )


def describe(error: BaseException) -> str:
    """In one line. Ours speak for themselves. Others need their type: OSError(5) prints as 5."""
    kind = "" if isinstance(error, FormatError) else type(error).__name__ + ": "
    return (kind + str(error))[:300]
