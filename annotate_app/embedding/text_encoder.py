"""Texts to vectors, in batches of like length."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from transformers import AutoTokenizer

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.network import Network, loading
from annotate_app.embedding.shard import Shard


class TextEncoder:
    def __init__(self, card: EncoderCard, folder: Path) -> None:
        self.card = card
        self.network = Network(card, folder)
        with loading(card, folder):
            self.tokenizer = AutoTokenizer.from_pretrained(folder)

    def encode(self, texts: Sequence[str]) -> Shard:
        vectors = np.zeros((len(texts), self.card.dimension), np.float32)
        order = np.argsort([len(text) for text in texts])
        truncated = []
        for rows in np.array_split(order, range(32, len(texts), 32)):
            batch = self.tokenizer(
                [self.card.prefix + texts[row] for row in rows],
                padding=True,
                truncation=True,
                max_length=self.card.max_tokens,
                return_tensors="pt",
            )
            vectors[rows] = self.network(dict(batch))
            truncated += [
                int(r) for r, e in zip(rows, batch.encodings, strict=True) if e.overflowing
            ]
        return Shard(vectors, truncated=sorted(truncated))
