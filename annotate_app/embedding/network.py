"""A card's model, loaded through transformers on the best device, with its pooling."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import torch
from transformers import AutoModel

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.errors import InputError


class Network:
    def __init__(self, card: EncoderCard, folder: Path) -> None:
        self.card = card
        self.device = torch.device("cpu")
        self.dtype = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
        with loading(card, folder):
            self.model = AutoModel.from_pretrained(folder, dtype=self.dtype, use_safetensors=True)

    @torch.inference_mode()
    def __call__(self, inputs: dict[str, torch.Tensor]) -> Floats:
        tokens = self.model(**inputs).last_hidden_state.float()
        if self.card.pooling == "cls":
            pooled = tokens[:, 0]
        else:
            mask = inputs.get("attention_mask", torch.ones(tokens.shape[:2])).unsqueeze(-1)
            pooled = (tokens * mask).sum(1) / mask.sum(1)
        if self.card.normalise:
            pooled = torch.nn.functional.normalize(pooled)
        return pooled.numpy()


@contextmanager
def loading(card: EncoderCard, folder: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise InputError(
            f"The encoder {card.title} in {folder} cannot be loaded: {error}"
        ) from error
