"""From a text to the inputs of model.onnx."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np
from tokenizers import Tokenizer
from windows import WindowReader


class Inputs:
    def __init__(self, settings: dict[str, Any]) -> None:
        tokenizer = Tokenizer.from_file(str(Path(__file__).with_name("tokenizer.json")))
        self._reader = WindowReader(tokenizer, **settings)

    def __call__(self, text: str) -> dict[str, np.ndarray]:
        text = re.sub(r"\r\n?", "\n", text).replace("\0", "").lstrip("\ufeff")
        if not (text := unicodedata.normalize("NFC", text).strip()):
            raise ValueError("The text is empty.")
        windows = [window.tokens for window in next(self._reader.read([text])).windows]
        return {
            "tokens": np.concatenate(windows, dtype=np.int64),
            "lengths": np.array([len(tokens) for tokens in windows], np.int64),
        }
