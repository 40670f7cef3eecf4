"""Cuts a text into the windows that an encoder reads one by one.

Exported models carry a copy of this file, so it imports only `tokenizers`.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import tokenizers

_LONGEST_TOKEN = 32  # characters, on average; spares tokenizing a book to read its first page
# A line break, unless it only wraps a sentence; or a stop with any closing quotes or brackets.
_SENTENCE_END = re.compile(r"""\n(?![a-z])|[.!?؟।]["'”’»)\]]*\s|[。！？]""")


class Window(NamedTuple):
    text: str  # with the prefix
    tokens: list[int]


class Reading(NamedTuple):
    windows: list[Window]  # one or more
    truncated: bool  # the text goes on past them


class WindowReader:
    """A text that fits the encoder is one window. A longer one has a window for each sentence.

    So a passage that many texts share adds the same to each of their vectors, wherever it stands,
    and a linear classifier can ignore it. With `max_windows` of 1, a long text is just cut.
    """

    def __init__(
        self, tokenizer: tokenizers.Tokenizer, prefix: str, max_tokens: int, max_windows: int
    ) -> None:
        self._prefix, self._max_windows = prefix, max_windows
        self._characters = _LONGEST_TOKEN * max_tokens
        self._tokenize = _cutting_at(max_tokens, tokenizer)

    def read(self, texts: Sequence[str]) -> Iterator[Reading]:
        for text, beginning in zip(texts, self._beginnings(texts), strict=True):
            goes_on = beginning.truncated and self._max_windows > 1 and text.strip()
            yield self._in_windows(text) if goes_on else beginning

    def _beginnings(self, texts: Sequence[str]) -> list[Reading]:
        """As much of each text as fits one window."""
        # The tokenizer refuses lone surrogates, which JSON can carry.
        inputs = [
            (self._prefix + text[: self._characters]).encode("utf-8", "replace").decode()
            for text in texts
        ]
        return [
            Reading([Window(given, ids)], is_cut or len(text) > self._characters)
            for text, given, (ids, is_cut) in zip(
                texts, inputs, self._tokenize(inputs), strict=True
            )
        ]

    def _in_windows(self, text: str) -> Reading:
        windows = (window for part in self._sentences(text) for window in self._fitted(part))
        return Reading(list(islice(windows, self._max_windows)), next(windows, None) is not None)

    def _sentences(self, text: str) -> Iterator[str]:
        start = 0
        while start < len(text):
            farthest = start + self._characters
            stop = _SENTENCE_END.search(text, start, farthest)
            end = stop.end() if stop else farthest
            if sentence := text[start:end].strip():
                yield sentence
            start = end

    def _fitted(self, sentence: str) -> list[Window]:
        """Halved, between words if it has any, until the parts fit."""
        (reading,) = self._beginnings([sentence])
        if not reading.truncated or len(sentence) == 1:
            return reading.windows
        middle = len(sentence) // 2
        space = sentence.rfind(" ", middle // 2, middle + 1)
        cut = space if space > 0 else middle
        return self._fitted(sentence[:cut].strip()) + self._fitted(sentence[cut:].strip())


def _cutting_at(limit: int, tokenizer: Any) -> Callable[[list[str]], list[tuple[list[int], bool]]]:
    """From texts to each one's tokens, and whether it had more."""
    if not hasattr(tokenizer, "compile"):
        tokenizer.no_padding()
        tokenizer.enable_truncation(limit)
        return lambda texts: [
            (one.ids, bool(one.overflowing)) for one in tokenizer.encode_batch_fast(texts)
        ]

    # Version 1, which only an exported model can meet, does not say what it has cut.
    compiled = tokenizer.compile()

    def ids(text: str, most: int) -> list[int]:
        cut = tokenizers.Truncation(most)
        return compiled.encode(text, padding=None, truncation=cut).ids

    return lambda texts: [(ids(text, limit), len(ids(text, limit + 1)) > limit) for text in texts]
