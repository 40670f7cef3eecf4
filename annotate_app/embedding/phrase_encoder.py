"""Phrases to vectors, by the text half of an image model such as SigLIP."""

from collections.abc import Sequence

import numpy as np
from tokenizers import Tokenizer

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.network import Network
from annotate_app.embedding.shard import Shard

_PHRASES_A_BATCH = 4


class PhraseEncoder:
    """`tokenizer` pads and cuts to one length: the model was trained to read its padding."""

    def __init__(self, card: EncoderCard, tokenizer: Tokenizer, network: Network) -> None:
        self.card, self.tokenizer, self.network = card, tokenizer, network

    def encode(self, phrases: Sequence[str]) -> Shard:
        # The tokenizer refuses lone surrogates, which JSON can carry.
        inputs = [(self.card.prefix + each).encode(errors="replace").decode() for each in phrases]
        ids = np.array([each.ids for each in self.tokenizer.encode_batch_fast(inputs)], np.int64)
        vectors = np.empty((len(phrases), self.card.dimension), np.float32)

        def fill(start: int) -> None:
            rows = slice(start, start + _PHRASES_A_BATCH)
            vectors[rows] = self.network(ids[rows])

        self.network.for_each(range(0, len(phrases), _PHRASES_A_BATCH), fill)
        return Shard(vectors)
