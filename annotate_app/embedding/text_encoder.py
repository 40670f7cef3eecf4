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
_UNKNOWN_TOKENS = ("[UNK]", "<unk>")


class TextEncoder:
    def __init__(self, card: EncoderCard, tokenizer: Tokenizer, network: Network) -> None:
        self.card, self.tokenizer, self.network = card, tokenizer, network
        self._characters = _LONGEST_TOKEN * card.max_tokens
        self._unknown_ids = {tokenizer.token_to_id(token) for token in _UNKNOWN_TOKENS}
        tokenizer.no_padding()
        tokenizer.enable_truncation(card.max_tokens)

    def encode(self, texts: Sequence[str]) -> Shard:
        inputs = [self._input(text) for text in texts]
        tokenized = self.tokenizer.encode_batch_fast(inputs)
        vectors = np.empty((len(texts), self.card.dimension), np.float32)

        def fill(rows: list[int]) -> None:
            vectors[rows] = self.network(np.array([tokenized[row].ids for row in rows], np.int64))

        self.network.for_each(self._batches(tokenized), fill)
        truncated = [
            row
            for row, text in enumerate(texts)
            if len(text) > self._characters or tokenized[row].overflowing
        ]
        unread = [
            row
            for row, text in enumerate(inputs)
            if not self._unknown_ids.isdisjoint(tokenized[row].ids) and self._is_unread(text)
        ]
        return Shard(vectors, truncated=truncated, unread=unread)

    def _input(self, text: str) -> str:
        beginning = self.card.prefix + text[: self._characters]
        # The tokenizer refuses lone surrogates, which JSON can carry.
        return beginning.encode("utf-8", "replace").decode()

    def _is_unread(self, text: str) -> bool:
        """Counts characters, as one unknown token stands for a whole sentence without spaces."""
        tokens = self.tokenizer.encode(text)  # again, this time with offsets
        known = unknown = 0
        for token, (start, end) in zip(tokens.ids, tokens.offsets, strict=True):
            characters = max(end - max(start, len(self.card.prefix)), 0)
            if token in self._unknown_ids:
                unknown += characters
            else:
                known += characters
        return unknown > known

    def _batches(self, tokenized: Sequence[Encoding]) -> Iterator[list[int]]:
        by_length = defaultdict(list)
        for row, text in enumerate(tokenized):
            by_length[len(text)].append(row)
        tokens = _TOKENS_A_GPU_BATCH if self.network.on_gpu else _TOKENS_A_BATCH
        for length, rows in sorted(by_length.items(), reverse=True):
            size = max(tokens // max(length, 1), 1)
            yield from (rows[start : start + size] for start in range(0, len(rows), size))
