"""Texts and images to vectors, through the cache, here or on a cluster."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.embedding.cache import Entry, VectorCache
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.model_files import pinned
from annotate_app.embedding.shard import Shard, out_of_reach
from annotate_app.errors import InputError
from annotate_app.intake.images.opening import ImageError
from annotate_app.progress import Progress, silent

Key = TypeVar("Key")
Contents: TypeAlias = Sequence[str | Path]

_LONG_TEXT = 500  # characters


def embed_shards(
    card: EncoderCard, shards: Iterable[tuple[Key, Contents]], *, scheduler: str | None = None
) -> Iterator[tuple[Key, Shard]]:
    """Each key with its shard, in order, stored in the cache before it is yielded.

    `shards` is read one at a time here, and a few ahead for the Dask `scheduler`.
    """
    card = pinned(card)
    cache = VectorCache(card.cache_key)
    lookups = ((key, _Lookup(card, contents, cache)) for key, contents in shards)
    work = (((key, lookup), list(lookup.wanted.values())) for key, lookup in lookups)
    results: Iterator[tuple[tuple[Key, _Lookup], Shard]]
    if not scheduler:
        results = ((tag, encode_shard(card, wanted)) for tag, wanted in work)
    else:
        try:
            from annotate_app.embedding.cluster import encode_on_cluster
        except ImportError as error:
            raise InputError(
                "Embedding on a cluster needs Dask, which the extra `cluster` brings. "
                "Install it with: pip install distributed"
            ) from error
        results = encode_on_cluster(card, work, scheduler)
    for (key, lookup), encoded in results:
        yield key, lookup.completed_by(encoded)


def embed_many(
    card: EncoderCard,
    contents: Contents,
    on_done: Callable[[int], None] = lambda count: None,
    scheduler: str | None = None,
) -> Shard:
    """Any number of contents as one shard. `on_done` hears how many are done."""
    whole = Shard(np.empty((len(contents), card.dimension), np.float32))
    shards = ((part.start, contents[part]) for part in shard_slices(contents, card.shard_size))
    on_done(0)
    for start, shard in embed_shards(card, shards, scheduler=scheduler):
        whole.vectors[start : start + len(shard.vectors)] = shard.vectors
        whole.problems.update({start + at: problem for at, problem in shard.problems.items()})
        whole.truncated.extend(start + at for at in shard.truncated)
        whole.unread.extend(start + at for at in shard.unread)
        on_done(start + len(shard.vectors))
    return whole


def shard_slices(contents: Contents, size: int) -> Iterator[slice]:
    """Of `size` items, or fewer if they are long texts, so that a shard stays seconds of work."""
    start = characters = 0
    for end, content in enumerate(contents, 1):
        characters += len(content) if isinstance(content, str) else 0
        if end - start == size or characters >= size * _LONG_TEXT or end == len(contents):
            yield slice(start, end)
            start, characters = end, 0


def embed_all(card: EncoderCard, contents: Contents, progress: Progress = silent) -> Floats:
    """One vector for each content, for callers that cannot do without any of them."""
    task = f"Embedding with {card.title}"
    whole = embed_many(card, contents, lambda count: progress(task, count, len(contents)))
    if whole.problems:
        position, problem = min(whole.problems.items())
        raise ImageError(contents[position], problem)
    return whole.vectors


class _Lookup:
    """One shard, split into what the cache has and what is still wanted from the encoder."""

    def __init__(self, card: EncoderCard, contents: Contents, cache: VectorCache) -> None:
        self._cache = cache
        self._shard = Shard(np.zeros((len(contents), card.dimension), np.float32))
        self._digests: dict[int, bytes] = {}
        for position, content in enumerate(contents):
            try:
                self._digests[position] = _digest(content)
            except OSError as error:
                raise out_of_reach(content, error) from error
        self._entries = cache.get(self._digests.values())
        self.wanted = {
            digest: contents[position]
            for position, digest in self._digests.items()
            if digest not in self._entries
        }

    def completed_by(self, encoded: Shard) -> Shard:
        wanted = list(self.wanted)
        problems = {wanted[row]: problem for row, problem in encoded.problems.items()}
        fresh = {
            digest: Entry(encoded.vectors[row], row in encoded.truncated, row in encoded.unread)
            for row, digest in enumerate(wanted)
            if digest not in problems
        }
        if fresh:
            self._cache.put(fresh)
        entries = self._entries | fresh
        self._shard.notes.extend(encoded.notes)
        for position, digest in self._digests.items():
            if digest in problems:
                self._shard.problems[position] = problems[digest]
                continue
            self._shard.vectors[position] = entries[digest].vector
            if entries[digest].truncated:
                self._shard.truncated.append(position)
            if entries[digest].unread:
                self._shard.unread.append(position)
        return self._shard


def _digest(content: str | Path) -> bytes:
    if isinstance(content, str):
        return hashlib.sha256(content.encode("utf-8", "surrogatepass")).digest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
