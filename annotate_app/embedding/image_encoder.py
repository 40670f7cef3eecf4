"""Image files to vectors."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

import numpy as np
from transformers import AutoImageProcessor

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.network import Network, loading
from annotate_app.embedding.shard import Shard, missing_image
from annotate_app.intake.images import ImageError, open_image


class ImageEncoder:
    def __init__(self, card: EncoderCard, folder: Path) -> None:
        self.card = card
        self.network = Network(card, folder)
        with loading(card, folder):
            self.processor = AutoImageProcessor.from_pretrained(folder, backend="pil")

    def encode(self, files: Sequence[Path | bytes]) -> Shard:
        shard = Shard(np.zeros((len(files), self.card.dimension), np.float32))
        for row, file in enumerate(files):
            try:
                image = open_image(BytesIO(file) if isinstance(file, bytes) else file, 448)
            except ImageError as error:
                if isinstance(file, Path) and not file.exists():
                    raise missing_image(file) from error
                shard.problems[row] = error.reason
            else:
                shard.vectors[row] = self.network(dict(self.processor(image, return_tensors="pt")))
        return shard
