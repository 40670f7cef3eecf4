"""The whole of `Project.create`, against the model alone in torch and in stock 8-bit ONNX Runtime.

    python benchmarks/encoding.py [CARD ...] [--items N] [--rounds N]

The rivals get their pixels and token ids ready, and run a batch to a core. Their texts come sorted
by length, so that they spend next to nothing on padding. Hardbank starts from files and an empty
cache, and ends with a project on the disk. Both 8-bit contenders run in one runtime, and so with
the same instructions: the best that there are. If `vit` comes first, the other image encoders are
also set against its stock form.
"""

import argparse
import logging
import os
import shutil
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import torch
from PIL import Image
from setting import hardware, real_data

from annotate_app import Project
from annotate_app.arrays import Floats, unit
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import EncoderCard, encoder_card
from annotate_app.embedding.model_files import keep_hub_quiet, model_folder, pinned
from annotate_app.embedding.pooling import pooled
from annotate_app.embedding.tuned.running import onnx_runtime

keep_hub_quiet()

from annotate_app.embedding.plain import PlainNetwork, PlainProcessor, load_tokenizer  # noqa: E402

Inputs: TypeAlias = dict[str, np.ndarray]
Model: TypeAlias = Callable[[Inputs], Floats]
Run: TypeAlias = Callable[[], Floats]

CARDS = ["vit", "siglip-quick", "siglip", "dinov2-patches", "minilm", "e5-small"]
ITEMS = {"image": 64, "text": 2048}
BATCH = {"image": 2, "text": 16}
FLOAT, STOCK, OURS = "torch, float32", "ONNX Runtime, 8 bits", "Hardbank"


class Tokens(torch.nn.Module):
    """A model with the one output that the card's pooling reads."""

    def __init__(self, card: EncoderCard, model: torch.nn.Module, names: list[str]) -> None:
        super().__init__()
        self.card, self.model, self.names = card, model, names

    def forward(self, *inputs: torch.Tensor) -> torch.Tensor:
        resized = {"interpolate_pos_encoding": True} if self.card.image_size else {}
        output = self.model(**dict(zip(self.names, inputs, strict=True)), **resized)
        if self.card.pooling == "own":
            return output.pooler_output[:, None]
        return output.last_hidden_state


def in_torch(module: Tokens) -> Model:
    return torch.inference_mode()(lambda batch: module(*map(torch.tensor, batch.values())).numpy())


def in_stock_eight_bits(card: EncoderCard, module: Tokens, example: Inputs) -> Model:
    """Dynamic, per channel, with 7-bit weights. Kept in the temporary folder for the next run."""
    runtime = onnx_runtime()
    from onnxruntime.quantization import quantize_dynamic

    path = Path(gettempdir(), f"hardbank-stock-{card.cache_key}-{BATCH[card.modality]}.onnx")
    if not path.exists():
        # An image's shape is fixed, which lets the runtime work out all it can ahead.
        free = {0: "items", 1: "tokens"} if card.modality == "text" else {}
        with TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
            exported, rounded = Path(scratch, "float.onnx"), Path(scratch, "rounded.onnx")
            torch.onnx.export(
                module.eval(),
                tuple(map(torch.tensor, example.values())),
                exported,
                input_names=list(example),
                dynamic_axes=dict.fromkeys(example, free),
                dynamo=False,
            )
            quantize_dynamic(exported, rounded, ["MatMul"], per_channel=True, reduce_range=True)
            rounded.replace(path)
    options = runtime.SessionOptions()
    options.intra_op_num_threads = 1
    session = runtime.InferenceSession(path, options, ["CPUExecutionProvider"])
    return lambda batch: session.run(None, batch)[0]


def sample(card: EncoderCard, count: int) -> list[Any]:
    if card.modality == "image":  # the first ones are at their original size
        return sorted(real_data().glob("voc2012/**/JPEGImages/*.jpg"))[:count]
    texts = pd.read_csv(real_data() / "sst2" / "pool.csv")["text"].drop_duplicates()
    tokenizer = load_tokenizer(model_folder(card))
    tokenizer.no_padding()
    return sorted(texts.sample(count, random_state=0), key=lambda t: -len(tokenizer.encode(t)))


def reader(card: EncoderCard) -> Callable[[list[Any]], Inputs]:
    if card.modality == "image":
        processor = PlainProcessor(card, model_folder(card))
        return lambda paths: {
            "pixel_values": np.stack([processor(Image.open(path).convert("RGB")) for path in paths])
        }
    tokenizer = load_tokenizer(model_folder(card))
    tokenizer.enable_padding()

    def read(texts: list[str]) -> Inputs:
        tokenized = tokenizer.encode_batch_fast([card.prefix + text for text in texts])
        return {
            "input_ids": np.array([text.ids for text in tokenized]),
            "attention_mask": np.array([text.attention_mask for text in tokenized]),
        }

    return read


def write_source(card: EncoderCard, contents: list[Any], folder: Path) -> Path:
    if card.modality == "text":
        pd.DataFrame({"text": contents}).to_csv(folder / "texts.csv", index=False)
        return folder / "texts.csv"
    for path in contents:
        shutil.copy(path, folder)
    return folder


def contenders(card: EncoderCard, contents: list[Any], source: Path) -> dict[str, Run]:
    read, network = reader(card), PlainNetwork(card, model_folder(card), "cpu")
    size = BATCH[card.modality]
    batches = {at: read(contents[at : at + size]) for at in range(0, len(contents), size)}
    module = Tokens(card, network.model, list(batches[0]))

    def rival(model: Model) -> Run:
        def embed() -> Floats:
            vectors = np.empty((len(contents), card.dimension), np.float32)

            def fill(start: int) -> None:
                tokens = model(batches[start])
                if card.modality == "text":  # normalised, so the padding may count as zeros
                    tokens = tokens * batches[start]["attention_mask"][..., None]
                vectors[start : start + size] = pooled(card, tokens)

            network.for_each(batches, fill)
            return vectors

        model(batches[0])  # warms it up
        return embed

    def ours() -> Floats:
        with TemporaryDirectory(ignore_cleanup_errors=True) as home:
            os.environ["HARDBANK_HOME"] = home  # an empty cache
            project = Project.create(Path(home, "p"), source, ["cat", "dog"], encoder=card.name)
            return np.array(project.vectors())

    ours()  # loads the model, as the rivals have
    if notes := encode_shard(card, contents[:2]).notes:
        print(*notes)
    stock = in_stock_eight_bits(card, module, batches[0])
    return {FLOAT: rival(in_torch(module)), STOCK: rival(stock), OURS: ours}


def race(card: EncoderCard, contents: list[Any], rounds: int) -> dict[str, Floats]:
    """Each contender's best time an item: by the clock, and of the processor."""
    with TemporaryDirectory() as folder:
        runs = contenders(card, contents, write_source(card, contents, Path(folder)))
        vectors, times = {}, {name: [] for name in runs}
        for name in [FLOAT, *[STOCK, OURS] * rounds]:  # in turn, so a busy moment falls on both
            start, worked = time.perf_counter(), time.process_time()
            vectors[name] = runs[name]()
            times[name].append((time.perf_counter() - start, time.process_time() - worked))
    best = {name: np.min(times[name], axis=0) / len(contents) for name in runs}
    print(f"{card.title}, {len(contents):,} {card.modality}s")
    for name in runs:
        print(
            f"  {name:22}{1 / best[name][0]:7.1f} a second, {speed_up(best[STOCK], best[name])}; "
            f"{fidelity(vectors[name], vectors[FLOAT])}",
            flush=True,
        )
    return best


def speed_up(rival: Floats, times: Floats) -> str:
    return "{:.2f}x ({:.2f}x by processor time)".format(*rival / times)


def fidelity(found: Floats, exact: Floats) -> str:
    raw, centred = ((unit(found - at) * unit(exact - at)).sum(1) for at in (0, exact.mean(0)))
    return (
        f"cosine {raw.mean():.4f}, lowest {raw.min():.4f}; "
        f"centred {centred.mean():.4f}, lowest {centred.min():.4f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cards", nargs="*", default=CARDS)
    parser.add_argument("--items", type=int)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    os.environ["HARDBANK_DEVICE"] = "cpu"
    logging.disable(logging.WARNING)
    instructions = torch.backends.cpu.get_cpu_capability()
    print(f"{hardware()}; {instructions}; ONNX Runtime {onnx_runtime().__version__}")
    results = {}
    for card in [pinned(encoder_card(name)) for name in options.cards]:
        count = options.items or ITEMS[card.modality]
        count += -count % BATCH[card.modality]
        results[card.name] = race(card, sample(card, count), options.rounds)
        if card.modality == "image" and card.name != "vit" and "vit" in results:
            print("  Against stock ViT:", speed_up(results["vit"][STOCK], results[card.name][OURS]))
