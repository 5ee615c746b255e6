"""The errors that users see. Each is a sentence with the place, the cause and the remedy."""

from bench.i18n import Message


class IrribenchError(Exception):
    """Any failure that is worded for the user. It sets the command's exit status."""

    exit_status = 1

    def __init__(self, message: str | Message) -> None:
        super().__init__(message)
        self.message = message if isinstance(message, Message) else Message.verbatim(message)


class InputError(IrribenchError, ValueError):
    """A file, an option or a value is wrong."""

    exit_status = 2


class BenchError(IrribenchError):
    """The run, an instrument or the disk failed."""
