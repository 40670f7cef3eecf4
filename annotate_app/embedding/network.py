"""What an encoder needs of a model, whichever library runs it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeVar

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.errors import HardbankError, InputError

Batch = TypeVar("Batch")


class Network(Protocol):
    on_gpu: bool

    def __call__(self, inputs: np.ndarray) -> Floats:
        """Vectors for a batch of token ids without padding, or of pixels. Threads may share it."""

    def for_each(self, batches: Iterable[Batch], work: Callable[[Batch], None]) -> None:
        """Does the work on all cores."""


class EncoderError(InputError):
    """One way of running a model has failed. `reason` says why in the library's words."""

    def __init__(self, message: str, reason: str) -> None:
        super().__init__(message, reason)
        self.reason = reason

    def __str__(self) -> str:
        return str(self.args[0])


@contextmanager
def failing_clearly(card: EncoderCard, what_happened: str) -> Iterator[None]:
    """A card may name any model, and the libraries raise anything for those that do not fit."""
    try:
        yield
    except HardbankError:
        raise
    except Exception as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        raise EncoderError(
            f"The encoder {card.title} {what_happened}: {reason}. Check its card and its files; "
            "if a GPU is short of memory, set HARDBANK_DEVICE=cpu.",
            reason,
        ) from error
