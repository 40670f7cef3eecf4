"""Texts to vectors, in batches of equal length, so that no work goes into padding."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from tokenizers import Encoding, Tokenizer

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.network import Network
from annotate_app.embedding.shard import Shard

_TOKENS_A_BATCH = 512  # more would leave a core's cache
_TOKENS_A_GPU_BATCH = 16_384
_LONGEST_TOKEN = 32  # characters, on average; spares tokenizing a book to read its first page


class TextEncoder:
    def __init__(self, card: EncoderCard, tokenizer: Tokenizer, network: Network) -> None:
        self.card, self.tokenizer, self.network = card, tokenizer, network
        self._characters = _LONGEST_TOKEN * card.max_tokens
        tokenizer.no_padding()
        tokenizer.enable_truncation(card.max_tokens)

    def encode(self, texts: Sequence[str]) -> Shard:
        tokenized = self._tokenized(texts)
        vectors = np.empty((len(texts), self.card.dimension), np.float32)

        def fill(rows: list[int]) -> None:
            vectors[rows] = self.network(np.array([tokenized[row].ids for row in rows], np.int64))

        self.network.for_each(self._batches(tokenized), fill)
        truncated = [
            row
            for row, text in enumerate(texts)
            if len(text) > self._characters or tokenized[row].overflowing
        ]
        return Shard(vectors, truncated=truncated)

    def _tokenized(self, texts: Sequence[str]) -> list[Encoding]:
        beginnings = (self.card.prefix + text[: self._characters] for text in texts)
        # The tokenizer refuses lone surrogates, which JSON can carry.
        valid = [text.encode("utf-8", "replace").decode() for text in beginnings]
        return self.tokenizer.encode_batch_fast(valid)

    def _batches(self, tokenized: Sequence[Encoding]) -> Iterator[list[int]]:
        by_length = defaultdict(list)
        for row, text in enumerate(tokenized):
            by_length[len(text)].append(row)
        tokens = _TOKENS_A_GPU_BATCH if self.network.on_gpu else _TOKENS_A_BATCH
        for length, rows in sorted(by_length.items(), reverse=True):
            size = max(tokens // max(length, 1), 1)
            yield from (rows[start : start + size] for start in range(0, len(rows), size))
