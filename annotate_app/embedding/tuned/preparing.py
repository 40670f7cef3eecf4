"""Writes a model's graph, and keeps it only if it gives the plain path's vectors."""

import os
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
from filelock import FileLock
from PIL import Image

from annotate_app.arrays import unit
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.image_encoder import ImageEncoder
from annotate_app.embedding.phrase_encoder import PhraseEncoder
from annotate_app.embedding.plain import (
    PlainNetwork,
    PlainProcessor,
    load_tokenizer,
    padding_tokenizer,
)
from annotate_app.embedding.text_encoder import TextEncoder
from annotate_app.embedding.tuned.graph import write_graph
from annotate_app.embedding.tuned.prepared import (
    CHECKSUM,
    GRAPH,
    READER,
    REFUSAL,
    checksum,
    is_whole,
)
from annotate_app.embedding.tuned.running import TunedProcessor, open_prepared
from annotate_app.embedding.tuned.samples import sample_images, sample_texts
from annotate_app.embedding.tuned.transformer import NotTunable, read_transformer, watching

_LEAST_MEAN_COSINE = 0.998  # on a few samples; rounding stays above it, and a fault far below


def prepare(card: EncoderCard, folder: Path, prepared: Path) -> None:
    """Until its checksum is written, last of all, nobody uses the folder."""
    with FileLock(f"{prepared}.lock"):
        if is_whole(prepared):  # by another process, while this one waited
            return
        shutil.rmtree(prepared, ignore_errors=True)
        prepared.mkdir()
        try:
            _write_and_check(card, folder, prepared)
        except NotTunable as refusal:
            (prepared / REFUSAL).write_text(str(refusal), encoding="utf-8")
        except BaseException:
            shutil.rmtree(prepared, ignore_errors=True)
            raise
        (prepared / CHECKSUM).write_bytes(checksum(prepared))


def _write_and_check(card: EncoderCard, folder: Path, prepared: Path) -> None:
    network = PlainNetwork(card, folder, "cpu")
    plain: TextEncoder | PhraseEncoder | ImageEncoder
    shape: tuple[int, ...]
    if card.modality == "text":
        if card.text_half:
            plain = PhraseEncoder(card, padding_tokenizer(card, folder), network)
        else:
            plain = TextEncoder(card, load_tokenizer(folder), network)
        samples, reader, shape = sample_texts(), plain.tokenizer.to_str(), (card.max_tokens,)
    else:
        processor = PlainProcessor(card, folder)
        plain, samples = ImageEncoder(card, processor, network), sample_images()
        tuned = tuned_processor(processor)
        reader, shape = tuned.model_dump_json(), (3, tuned.height, tuned.width)
    with watching(network.model) as seen:
        expected = plain.encode(samples).vectors
    transformer = read_transformer(network.model, seen, shape, card.pooling == "own")
    write_graph(transformer, prepared / GRAPH, card.pooling)
    (prepared / READER).write_text(reader, encoding="utf-8")
    del network, plain, seen, transformer  # the two models need not be in memory together
    found = open_prepared(card, prepared).encode(samples).vectors
    cosine = (unit(found) * unit(expected)).sum(1).mean()
    if not cosine >= _LEAST_MEAN_COSINE:
        raise NotTunable(f"its vectors differ from the plain ones (cosine {cosine:.3f})")


def tuned_processor(plain: PlainProcessor) -> TunedProcessor:
    image = Image.radial_gradient("L").convert("RGB").resize((331, 250))
    expected, own = plain(image), plain.own
    try:
        tuned = TunedProcessor(
            size=plain.size,
            resample=own.resample,
            height=expected.shape[1],
            width=expected.shape[2],
            mean=np.divide(own.image_mean, own.rescale_factor).tolist(),
            deviation=np.divide(own.image_std, own.rescale_factor).tolist(),
        )
        np.testing.assert_allclose(tuned(image), expected, atol=1e-4)
    except Exception as error:  # a processor may lack any of these, or mean more by them
        raise NotTunable("it does not know the model's image processor") from error
    return tuned


if __name__ == "__main__":
    try:
        prepare(*pickle.load(sys.stdin.buffer))
    except Exception as error:
        sys.exit(str(error).strip().partition("\n")[0] or type(error).__name__)
    os._exit(0)  # the user is waiting, and torch takes a second to unload
