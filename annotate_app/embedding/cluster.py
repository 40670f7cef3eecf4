"""Runs the shard function on the workers of a Dask scheduler."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from distributed import Client

from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.shard import Shard

Tag = TypeVar("Tag")


def encode_on_cluster(
    card: EncoderCard, work: Iterable[tuple[Tag, Sequence[str | Path]]], scheduler: str
) -> Iterator[tuple[Tag, Shard]]:
    with Client(scheduler, set_as_default=False) as client:
        flying: deque = deque()
        for tag, contents in work:
            sent = [item.read_bytes() if isinstance(item, Path) else item for item in contents]
            flying.append((tag, client.submit(encode_shard, card, sent, pure=False)))
            if len(flying) > 4:
                done, future = flying.popleft()
                yield done, future.result()
        for done, future in flying:
            yield done, future.result()
