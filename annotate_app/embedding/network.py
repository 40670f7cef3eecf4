"""A card's model, loaded through transformers on the best device, with its pooling."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from threading import Lock

import numpy as np
import torch
from transformers import AutoModel, PreTrainedModel

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.hardware import best_device, best_precision, has_onednn
from annotate_app.embedding.pooling import pooled
from annotate_app.embedding.tuning import tune
from annotate_app.errors import HardbankError, InputError

_SAME_VECTOR = 0.99  # the cosine that tells rounding from a fault


class Network:
    """Turns batches without padding into vectors. Threads may call it together."""

    def __init__(self, card: EncoderCard, folder: Path, sample: Mapping[str, torch.Tensor]) -> None:
        """`sample` is any input, on which the card and the tuning are tried out."""
        self.card = card
        self.device = best_device()
        self.precision = best_precision(self.device)
        self.on_gpu = self.device.type != "cpu"
        self._turn: AbstractContextManager[object] = Lock() if self.on_gpu else nullcontext()
        self.model = self._load(folder)
        expected = self(sample)[0]
        if len(expected) != card.dimension:
            raise InputError(
                f"The card {card.name!r} says `dimension = {card.dimension}`, and its model gives "
                f"{len(expected)} numbers. Correct the card, and make the project again."
            )
        self.tuned = has_onednn(self.device)
        if self.tuned and not self._survives_tuning(sample, expected):
            self.model, self.tuned = self._load(folder), False

    @torch.inference_mode()
    def __call__(self, inputs: Mapping[str, torch.Tensor]) -> Floats:
        with self._turn, failing_clearly(self.card, "failed"):
            moved = {
                name: tensor.to(self.device, self.precision if tensor.is_floating_point() else None)
                for name, tensor in inputs.items()
            }
            tokens = self.model(**moved).last_hidden_state
            if tokens.ndim == 4:  # a convolutional network: each place on its last map is a token
                tokens = tokens.flatten(2).transpose(1, 2)
            return pooled(self.card, tokens.float().cpu().numpy())

    def _load(self, folder: Path) -> PreTrainedModel:
        with failing_clearly(self.card, f"cannot be loaded from {folder}"):
            model, loaded = AutoModel.from_pretrained(
                folder,
                dtype=self.precision,
                use_safetensors=True,
                trust_remote_code=False,
                output_loading_info=True,
            )
            # transformers fills what is missing with random numbers; only the pooler goes unused.
            if missing := [name for name in loaded["missing_keys"] if "pooler" not in name]:
                raise ValueError(f"its weights lack {min(missing)}")
            if any(name.startswith("pooler.dense") for name, _ in model.named_modules()):
                model.pooler = None
            return model.requires_grad_(False).to(self.device)

    def _survives_tuning(self, sample: Mapping[str, torch.Tensor], expected: Floats) -> bool:
        """Tuning leans on the insides of torch and transformers, which any release may change."""
        try:
            tune(self.model, self.card)
            found = self(sample)[0]
        except Exception:
            return False
        cosine = found @ expected / (np.linalg.norm(found) * np.linalg.norm(expected))
        return bool(cosine > _SAME_VECTOR)


@contextmanager
def failing_clearly(card: EncoderCard, what_happened: str) -> Iterator[None]:
    """A card may name any model, and transformers raises anything for those that do not fit."""
    try:
        yield
    except HardbankError:
        raise
    except Exception as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        raise InputError(
            f"The encoder {card.title} {what_happened}: {reason}. Check its card and its files; "
            "if a GPU is short of memory, set HARDBANK_DEVICE=cpu."
        ) from error
