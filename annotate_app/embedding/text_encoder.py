"""Texts to vectors, in batches of equal length, so that no work goes into padding."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from tokenizers import Tokenizer

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.network import Network
from annotate_app.embedding.pooling import pooled_windows
from annotate_app.embedding.shard import Shard
from annotate_app.embedding.windows import Reading, Window, WindowReader

_TOKENS_A_BATCH = 256  # more would leave a core's cache
_TOKENS_A_GPU_BATCH = 16_384
_WINDOWS_AT_ONCE = 16_384  # bounds the memory, however long the texts are
_UNKNOWN_TOKENS = ("[UNK]", "<unk>")


class TextEncoder:
    def __init__(self, card: EncoderCard, tokenizer: Tokenizer, network: Network) -> None:
        self.card, self.tokenizer, self.network = card, tokenizer, network
        self._reader = WindowReader(tokenizer, card.prefix, card.max_tokens, card.max_windows)
        self._unknown_ids = {tokenizer.token_to_id(token) for token in _UNKNOWN_TOKENS}

    def encode(self, texts: Sequence[str]) -> Shard:
        shard = Shard(np.empty((len(texts), self.card.dimension), np.float32))
        for group in _groups(self._reader.read(texts)):
            # A sentence that many texts share, as in a signature, is embedded once.
            distinct = {w.text: w.tokens for reading in group.values() for w in reading.windows}
            vectors = dict(zip(distinct, self._embedded(list(distinct.values())), strict=True))
            for row, (windows, truncated) in group.items():
                shard.vectors[row] = pooled_windows(self.card, [vectors[w.text] for w in windows])
                if truncated:
                    shard.truncated.append(row)
                if self._is_unread(windows):
                    shard.unread.append(row)
        return shard

    def _embedded(self, tokenized: Sequence[list[int]]) -> Floats:
        vectors = np.empty((len(tokenized), self.card.dimension), np.float32)

        def fill(rows: list[int]) -> None:
            vectors[rows] = self.network(np.array([tokenized[row] for row in rows], np.int64))

        self.network.for_each(self._batches(tokenized), fill)
        return vectors

    def _is_unread(self, windows: Sequence[Window]) -> bool:
        """Counts characters, as one unknown token stands for a whole sentence without spaces."""
        if all(self._unknown_ids.isdisjoint(window.tokens) for window in windows):
            return False
        known = unknown = 0
        for window in windows:
            tokens = self.tokenizer.encode(window.text)  # again, this time with offsets
            for token, (start, end) in zip(tokens.ids, tokens.offsets, strict=True):
                characters = max(end - max(start, len(self.card.prefix)), 0)
                if token in self._unknown_ids:
                    unknown += characters
                else:
                    known += characters
        return unknown > known

    def _batches(self, tokenized: Sequence[list[int]]) -> Iterator[list[int]]:
        by_length = defaultdict(list)
        for row, text in enumerate(tokenized):
            by_length[len(text)].append(row)
        tokens = _TOKENS_A_GPU_BATCH if self.network.on_gpu else _TOKENS_A_BATCH
        for length, rows in sorted(by_length.items(), reverse=True):
            size = max(tokens // max(length, 1), 1)
            yield from (rows[start : start + size] for start in range(0, len(rows), size))


def _groups(readings: Iterable[Reading]) -> Iterator[dict[int, Reading]]:
    """By row, as many at a time as may be in memory together."""
    group, windows = {}, 0
    for row, reading in enumerate(readings):
        group[row] = reading
        if (windows := windows + len(reading.windows)) >= _WINDOWS_AT_ONCE:
            yield group
            group, windows = {}, 0
    yield group
