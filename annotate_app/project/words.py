"""Finds words in texts, whatever their case, accents and width."""

import unicodedata
from collections import defaultdict
from functools import cache
from itertools import chain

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
    words = dict.fromkeys(_respelt(query).split())
    texts = _respelt_for(texts, "".join(words))
    for word in sorted(words, key=len, reverse=True):  # long words leave the fewest texts
        pattern = "".join(map(_letter_pattern, word))
        if whole:
            pattern = f"(?:^|{_EDGE}){pattern}(?:{_EDGE}|$)"
        if len(found):
            holds = pc.match_substring_regex(texts, pattern, ignore_case=True)
            texts, found = texts.filter(holds), found[holds.to_numpy(zero_copy_only=False)]
    return found


def _respelt_for(texts: pa.Array, query: str) -> pa.Array:
    """Python is slow, so it respells only the texts with an odd letter that could be sought."""
    sought = set(map(_bare, unicodedata.normalize("NFD", query)))
    odd = [
        chr(code)
        for code, plain in _odd_letters().items()
        if _bare(unicodedata.normalize("NFD", plain)[0]) in sought
    ]
    if not odd:
        return texts
    is_odd = pc.match_substring_regex(texts, f"[{''.join(odd)}]")
    respelt = [_respelt(text) for text in texts.filter(is_odd).to_pylist()]
    return pc.replace_with_mask(texts, is_odd, pa.array(respelt, texts.type)) if respelt else texts


def _respelt(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_odd_letters()))


@cache
def _odd_letters() -> dict[int, str]:
    """Those that stand for others, such as ß, ﬁ and Ｋ, each with what it stands for."""
    letters = filter(str.isalnum, map(chr, chain(range(0x80, 0x3400), range(0xF900, 0x1D800))))
    plain = {letter: unicodedata.normalize("NFKC", letter).casefold() for letter in letters}
    return {ord(letter): other for letter, other in plain.items() if other != letter.lower()}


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
