"""Texts to vectors, in batches of equal length, so that no work goes into padding."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from tokenizers import Encoding
from transformers import AutoTokenizer

from annotate_app.embedding.encode import Shard
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.hardware import one_to_a_core
from annotate_app.embedding.network import Network, failing_clearly

_TOKENS_A_BATCH = 1024  # more would leave a core's cache
_TOKENS_A_GPU_BATCH = 16_384
_LONGEST_TOKEN = 32  # characters, on average; spares tokenizing a book to read its first page


class TextEncoder:
    def __init__(self, card: EncoderCard, folder: Path) -> None:
        self.card = card
        with failing_clearly(card, f"cannot be loaded from {folder}"):
            loaded = AutoTokenizer.from_pretrained(folder, trust_remote_code=False)
            self.tokenizer = loaded.backend_tokenizer
        self._characters = _LONGEST_TOKEN * card.max_tokens
        self.tokenizer.no_padding()
        self.tokenizer.enable_truncation(card.max_tokens)
        # As long as the card allows, so that a model which reads less fails now and not mid-job.
        longest = self._tokenized(["A text to try it on. " * card.max_tokens])
        self.network = Network(card, folder, _inputs(longest))

    def encode(self, texts: Sequence[str]) -> Shard:
        tokenized = self._tokenized(texts)
        vectors = np.empty((len(texts), self.card.dimension), np.float32)

        def fill(rows: list[int]) -> None:
            vectors[rows] = self.network(_inputs([tokenized[row] for row in rows]))

        one_to_a_core(fill, self._batches(tokenized))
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


def _inputs(texts: Sequence[Encoding]) -> dict[str, torch.Tensor]:
    return {"input_ids": torch.tensor([text.ids for text in texts])}
