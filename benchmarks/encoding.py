"""Hardbank's encoders against the usual float32 way to run the same model: speed and fidelity.

    python benchmarks/encoding.py [CARD ...] [--items N] [--rounds N]

With ONEDNN_MAX_CPU_ISA=AVX2 and ATEN_CPU_CAPABILITY=avx2 it shows a processor without bfloat16.
"""

import argparse
import os
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import torch
from PIL import Image
from setting import hardware, real_data

from annotate_app.arrays import Floats
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import EncoderCard, encoder_card
from annotate_app.embedding.hardware import best_device, best_precision
from annotate_app.embedding.model_files import model_folder

Embed: TypeAlias = Callable[[list[Any]], Floats]

ITEMS = {"image": 32, "text": 2048}


def transformers_loop(folder: Path) -> Embed:
    from transformers import AutoImageProcessor, AutoModel

    processor = AutoImageProcessor.from_pretrained(folder)
    model = AutoModel.from_pretrained(folder, dtype=torch.float32).to(best_device())

    @torch.inference_mode()
    def embed(paths: list[Path]) -> Floats:
        vectors = []
        for start in range(0, len(paths), 32):
            images = [Image.open(path).convert("RGB") for path in paths[start : start + 32]]
            inputs = processor(images, return_tensors="pt").to(model.device)
            vectors.append(model(**inputs).last_hidden_state[:, 0].cpu())
        return torch.cat(vectors).numpy()

    return embed


def usual(card: EncoderCard) -> Embed:
    folder = model_folder(card)
    if card.modality == "image":
        return transformers_loop(folder)
    from sentence_transformers import SentenceTransformer

    return SentenceTransformer(card.hub_name).encode


def ours(card: EncoderCard) -> Embed:
    def embed(contents: list[Any]) -> Floats:
        """With an empty cache, whose hashing and writing count."""
        with TemporaryDirectory() as os.environ["HARDBANK_HOME"]:
            return embed_all(card, contents)

    return embed


def sample(card: EncoderCard, count: int) -> list[Any]:
    if card.modality == "image":  # the first ones are at their original size
        return sorted(real_data().glob("voc2012/**/JPEGImages/*.jpg"))[:count]
    texts = pd.read_csv(real_data() / "sst2" / "pool.csv")["text"].drop_duplicates()
    return texts.sample(count, random_state=0).tolist()


def listed(numbers: list[float]) -> str:
    return ", ".join(f"{number:.1f}" for number in numbers)


def race(card: EncoderCard, contents: list[Any], rounds: int) -> None:
    contenders = {"usual": usual(card), "ours": ours(card)}
    rates: dict[str, list[float]] = {name: [] for name in contenders}
    cores: dict[str, list[float]] = {name: [] for name in contenders}
    vectors = {name: embed(contents[:4]) for name, embed in contenders.items()}  # warms them up
    for _ in range(rounds):  # in turn, so that a busy moment falls on both
        for name, embed in contenders.items():
            start, worked = time.perf_counter(), time.process_time()
            found = embed(contents)
            seconds = time.perf_counter() - start
            rates[name].append(len(contents) / seconds)
            cores[name].append((time.process_time() - worked) / seconds)
            vectors[name] = found / np.linalg.norm(found, axis=1, keepdims=True)
    cosines = (vectors["usual"] * vectors["ours"]).sum(1)
    print(f"{card.title}, {len(contents):,} {card.modality}s")
    for name in contenders:  # a round with fewer cores than the machine has was disturbed
        print(f"  {name}: {listed(rates[name])} a second, on {listed(cores[name])} cores")
    print(f"  best round against best round: {max(rates['ours']) / max(rates['usual']):.2f}x")
    print(f"  cosine to float32: mean {cosines.mean():.5f}, lowest {cosines.min():.5f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cards", nargs="*", default=["vit", "minilm"])
    parser.add_argument("--items", type=int)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    print(f"{hardware()}; torch {torch.__version__}, {best_precision(best_device())}")
    for card in [encoder_card(name) for name in options.cards]:
        race(card, sample(card, options.items or ITEMS[card.modality]), options.rounds)
