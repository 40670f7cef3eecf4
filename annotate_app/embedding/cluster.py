"""Runs the shard function on the workers of a Dask scheduler.

Workers keep nothing that matters: when one dies, the scheduler gives its shards to another.
"""

import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

from distributed import Client, Future

from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.shard import Shard, image_bytes
from annotate_app.errors import HardbankError

Tag = TypeVar("Tag")

_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 60
_SHARDS_A_WORKER = 2  # one to work on and one at hand


def encode_on_cluster(
    card: EncoderCard, work: Iterable[tuple[Tag, Sequence[str | Path]]], scheduler: str
) -> Iterator[tuple[Tag, Shard]]:
    """In order. Images travel as bytes, so the workers need no shared disk."""
    with _connected(scheduler) as client:
        under_way: deque[tuple[Tag, Future]] = deque()
        for tag, contents in work:
            under_way.append((tag, _submit(client, card, contents)))
            while under_way and _is_due(client, under_way):
                yield _oldest(client, under_way)
        while under_way:
            yield _oldest(client, under_way)


@contextmanager
def _connected(scheduler: str) -> Iterator[Client]:
    try:
        with Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            yield client
    except HardbankError:
        raise
    except Exception as error:  # Dask passes on whatever its network or a worker raised
        reason = str(error).rstrip(".") or type(error).__name__
        raise HardbankError(
            f"The Dask cluster at {scheduler} cannot embed: {reason}. "
            "Check that a scheduler listens at this tcp://HOST:PORT, that it has workers, and "
            "that all run this version of Hardbank. What is embedded so far is kept."
        ) from error


def _submit(client: Client, card: EncoderCard, contents: Sequence[str | Path]) -> Future:
    sent = [image_bytes(item) if isinstance(item, Path) else item for item in contents]
    with warnings.catch_warnings():
        # Its advice, to scatter the data first, would lose a shard with the worker that holds it.
        warnings.filterwarnings("ignore", "Sending large graph")
        # Bound to the function, or Dask would search each text for the name of another task.
        return client.submit(partial(encode_shard, card, sent), pure=False)


def _is_due(client: Client, under_way: deque[tuple[Tag, Future]]) -> bool:
    return under_way[0][1].done() or len(under_way) > _SHARDS_A_WORKER * len(client.nthreads())


def _oldest(client: Client, under_way: deque[tuple[Tag, Future]]) -> tuple[Tag, Shard]:
    tag, future = under_way.popleft()
    while True:
        try:
            return tag, future.result(timeout=_WORKERLESS_SECONDS)
        except TimeoutError:
            if not client.nthreads():
                raise ConnectionError("it has no workers") from None
