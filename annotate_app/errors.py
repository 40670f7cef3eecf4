"""Errors that a user can cause. Each message names the cause and says what to do."""


class HardbankError(Exception):
    """The base of every error that Hardbank raises on purpose."""


class InputError(HardbankError):
    """A file, an option or an answer cannot be used as it is."""


class UnknownClassesError(InputError):
    """A file of answers has labels that are no class. `counts` has the answers with each."""

    def __init__(self, message: str, counts: dict[str, int] | None = None) -> None:
        super().__init__(message)
        self.counts = counts or {}


class DownloadError(HardbankError):
    """A data set or an encoder could not be fetched."""


class ChatError(HardbankError):
    """A language model's server cannot be reached, or refuses every item."""


class StorageError(HardbankError):
    """A folder or a database cannot be read or written."""
