"""The plain path: any model that transformers can load, on a GPU or in float32 on the processor."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import torch
import transformers
from PIL import Image
from tokenizers import Tokenizer
from transformers import AutoConfig, AutoModel, PreTrainedModel

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.hardware import one_to_a_core
from annotate_app.embedding.image_encoder import ImageEncoder
from annotate_app.embedding.network import Batch, failing_clearly
from annotate_app.embedding.phrase_encoder import PhraseEncoder
from annotate_app.embedding.pooling import pooled
from annotate_app.embedding.shard import Encoder
from annotate_app.embedding.text_encoder import TextEncoder
from annotate_app.errors import InputError

# Of a model for images and words, only the half at work is loaded.
_HALVES = {("siglip", "image"): "SiglipVisionModel", ("siglip", "text"): "SiglipTextModel"}


def plain_encoder(card: EncoderCard, folder: Path, device: str = "cpu") -> Encoder:
    with failing_clearly(card, f"cannot be loaded from {folder}"):
        network = PlainNetwork(card, folder, device)
        if card.modality == "image":
            return ImageEncoder(card, PlainProcessor(card, folder), network)
        if card.text_half:
            return PhraseEncoder(card, padding_tokenizer(card, folder), network)
        tokenizer = load_tokenizer(folder)
    # As long as the card allows, so that a model which reads less fails now and not mid-job.
    longest = "A text to try it on. " * card.max_tokens
    TextEncoder(card.cutting_long_texts(), tokenizer, network).encode([longest])
    return TextEncoder(card, tokenizer, network)


def check_device(name: str) -> None:
    try:
        torch.zeros(1, device=name)
    except Exception as error:  # torch raises another kind for each missing backend
        raise InputError(
            f"HARDBANK_DEVICE names {name!r}, which torch cannot use here. "
            "Unset it, or choose cpu, cuda, cuda:1 or mps."
        ) from error


def load_tokenizer(folder: Path) -> Tokenizer:
    from transformers import AutoTokenizer

    return AutoTokenizer.from_pretrained(folder, trust_remote_code=False).backend_tokenizer


def padding_tokenizer(card: EncoderCard, folder: Path) -> Tokenizer:
    """From `tokenizer.json`: SigLIP's own class of tokenizer would need sentencepiece."""
    saved = transformers.PreTrainedTokenizerFast.from_pretrained(folder)
    tokenizer = saved.backend_tokenizer
    tokenizer.enable_truncation(card.max_tokens)
    tokenizer.enable_padding(length=card.max_tokens, pad_id=saved.pad_token_id)
    return tokenizer


class PlainProcessor:
    """The model's own image processor."""

    def __init__(self, card: EncoderCard, folder: Path) -> None:
        from transformers import AutoImageProcessor

        own = AutoImageProcessor.from_pretrained(folder, backend="pil", trust_remote_code=False)
        if card.whole_image and getattr(own, "do_center_crop", False):
            own.size, own.do_center_crop = own.crop_size, False
        if card.image_size:
            own.size = type(own.size)(height=card.image_size, width=card.image_size)
            own.do_center_crop = False
        self.own = own
        self.size: dict[str, int] = {key: side for key, side in dict(own.size).items() if side}
        if card.whole_image and "shortest_edge" in self.size:
            raise ValueError("its image processor always crops, so remove `whole_image`")

    def __call__(self, image: Image.Image) -> Floats:
        # Told, because it takes an image that is one or three pixels high for channels first.
        return self.own(np.asarray(image), input_data_format="channels_last")["pixel_values"][0]


class PlainNetwork:
    def __init__(self, card: EncoderCard, folder: Path, device: str) -> None:
        self.card = card
        self.on_gpu = device != "cpu"
        self._turn: AbstractContextManager[Any] = Lock() if self.on_gpu else nullcontext()
        self.model = _load(card, folder, torch.device(device))

    @torch.inference_mode()
    def __call__(self, inputs: np.ndarray) -> Floats:
        with self._turn, failing_clearly(self.card, "failed"):
            batch = torch.from_numpy(inputs).to(self.model.device)
            return pooled(self.card, self.tokens(batch).float().cpu().numpy())

    def tokens(self, batch: torch.Tensor) -> torch.Tensor:
        """What is pooled: (items, tokens, channels)."""
        if self.card.modality == "text":
            output = self.model(input_ids=batch)
        else:
            resized = {"interpolate_pos_encoding": True} if self.card.image_size else {}
            output = self.model(pixel_values=batch.to(self.model.dtype), **resized)
        if self.card.pooling == "own":
            tokens = output.pooler_output.flatten(1)[:, None]
        else:
            tokens = output.last_hidden_state
        if tokens.ndim == 4:  # a convolutional network: each place on its last map is a token
            tokens = tokens.flatten(2).transpose(1, 2)
        return tokens

    def for_each(self, batches: Iterable[Batch], work: Callable[[Batch], None]) -> None:
        threads = torch.get_num_threads()
        try:
            one_to_a_core(batches, work, on_start=partial(torch.set_num_threads, 1))
        finally:
            torch.set_num_threads(threads)  # or the caller's later threads would get one core too
        if self.card.modality == "text" and self.model.device.type == "mps":
            torch.mps.empty_cache()  # newer releases also drop the graph kept for each shape


def _load(card: EncoderCard, folder: Path, device: torch.device) -> PreTrainedModel:
    # Emulated, bfloat16 is slower than float32.
    halved = device.type == "cuda" and torch.cuda.is_bf16_supported(including_emulation=False)
    family = AutoConfig.from_pretrained(folder, trust_remote_code=False).model_type
    half = _HALVES.get((family, card.modality))
    if card.text_half and not half:
        raise ValueError("only SigLIP models have a text half, so remove `text_half`")
    model, loaded = (getattr(transformers, half) if half else AutoModel).from_pretrained(
        folder,
        dtype=torch.bfloat16 if halved else torch.float32,
        use_safetensors=True,
        trust_remote_code=False,
        output_loading_info=True,
    )
    missing = loaded["missing_keys"]  # transformers fills them with random numbers
    if card.pooling != "own":
        missing = [name for name in missing if "pooler" not in name]
        if any(name.startswith("pooler.dense") for name, _ in model.named_modules()):
            model.pooler = None
    if missing:
        raise ValueError(f"its weights lack {min(missing)}")
    return model.requires_grad_(False).to(device)
