"""Finds words in texts, whatever their case and accents."""

import unicodedata
from collections import defaultdict
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.arrays import Ints

# Only cased letters and digits continue a word: Chinese and Thai have no spaces to look for.
_EDGE = r"[^\p{Lu}\p{Ll}\p{Nd}]"
_ACCENTS = r"[\x{300}-\x{36f}]*"
_ACCENTED_LETTERS = range(0xC0, 0x2000)  # Latin, Greek and Cyrillic


def holding_words(texts: pa.Array, query: str, *, whole: bool = False) -> Ints:
    """The positions of the texts that hold every word; unless `whole`, also inside longer ones."""
    found = np.arange(len(texts))
    words = dict.fromkeys(unicodedata.normalize("NFC", query).split())
    for word in sorted(words, key=len, reverse=True):  # long words leave the fewest texts
        pattern = "".join(map(_letter_pattern, word))
        if whole:
            pattern = f"(?:^|{_EDGE}){pattern}(?:{_EDGE}|$)"
        if len(found):
            holds = pc.match_substring_regex(texts, pattern, ignore_case=True)
            texts, found = texts.filter(holds), found[holds.to_numpy(zero_copy_only=False)]
    return found


def _letter_pattern(letter: str) -> str:
    spellings = _accented().get(_bare(letter), set()) | {letter, _bare(letter)}
    escaped = ("".join(rf"\x{{{ord(sign):x}}}" for sign in one) for one in sorted(spellings))
    return f"(?:{'|'.join(escaped)}){_ACCENTS}"


@cache
def _accented() -> dict[str, set[str]]:
    letters = defaultdict(set)
    for letter in map(chr, _ACCENTED_LETTERS):
        letters[_bare(letter)].add(letter)
    return letters


def _bare(letter: str) -> str:
    parts = unicodedata.normalize("NFD", letter.lower())
    return "".join(part for part in parts if not "\u0300" <= part <= "\u036f") or letter
