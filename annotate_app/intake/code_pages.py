"""Recognises a legacy code page, but only where the text leaves little doubt.

chardet is right on a page of text, and often wrong on a few accented letters. Those are taken as
Windows-1252, by far the likeliest, if they read well in it; otherwise the user is asked.
"""

import re

_WESTERN = "cp1252"
_LATIN_PAGES = (_WESTERN, "cp1250", "cp1254", "cp1257", "iso8859-2", "mac-roman", "cp850")
_PAGES = (
    *(*_LATIN_PAGES, "cp1251", "cp866", "koi8-r", "cp1253", "cp1255", "cp1256", "cp874"),
    *("gb18030", "big5hkscs", "cp932", "euc_jis_2004", "cp949"),
)
# French, German, Spanish, Portuguese, Italian and the Nordic languages.
_ALPHABETS = ("àâçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòóù", "åäæöøé")
_WESTERN_LETTERS = frozenset("".join(_ALPHABETS))
_ACCENTED = r"[^\W\d\x00-\x7fªºµ¹²³¼½¾]"
_NOT_WESTERN_WRITING = re.compile(
    rf"{_ACCENTED}{{5}}|\b{_ACCENTED}{{2,}}\b"  # a word of accented letters alone
    r"|[a-z][À-ÖØ-ÞŠŽŒŸ]"  # a capital inside a word
    r"|[a-zA-Z][^\w\x00-\x7f’‘´“”–—…·•×®™°«»\xa0\xad][a-z]|[a-z][ªº¹³¼¾][a-z]"  # a sign inside one
    r"|[a-z][‚ƒ„ˆ‡¤]|\ufffd"
)
_ENGLISH = re.compile(r"\b(the|and|was|is|with|this|that|it|of|for|not|but|you|so|us)\b", re.I)

# Of letters beyond ASCII, so many vouch for the best reading, and a few do if it leads the next.
_PLENTY, _A_FEW, _CLEAR_LEAD = 20, 8, 1.05
_NEAR_TIE = 0.9  # of the best reading's score, at which Windows-1252 still wins
_NO_LANGUAGE = 0.01  # a score below this fits none that chardet knows


def sure_code_page(sample: bytes) -> str | None:
    western = sample.decode(_WESTERN, "replace")
    reads_well = _reads_as_western(western)
    is_english = len(_ENGLISH.findall(western)) > len(western.split()) / 15
    letters = set("".join(re.findall(_ACCENTED, western)).lower())
    # Without an é, Latvian's ā, ē and ī would pass for French â, ç and î.
    is_one_language = {"é"} < letters and any(map(letters.issubset, _ALPHABETS))
    if reads_well and (is_english or is_one_language or not letters):
        return _WESTERN
    if not (readings := _readings(sample)):
        return None
    (page, best), *others = readings.values()
    evidence = sum(not letter.isascii() for letter in next(iter(readings)))
    if reads_well:
        _, score = readings.get(western, (_WESTERN, 0))
        is_lone_letter = page not in _LATIN_PAGES and sum(byte > 127 for byte in sample) < 3
        if score >= _NEAR_TIE * best or is_lone_letter:
            return _WESTERN
    leads = not reads_well and all(best >= _CLEAR_LEAD * score for _, score in others)
    return page if evidence >= (_A_FEW if leads else _PLENTY) and best > _NO_LANGUAGE else None


def is_partly_utf8(sample: bytes) -> bool:
    """UTF-8 with stray bytes, which any code page would turn into nonsense."""
    text = sample.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    sound = len(re.findall(r"[^\x00-\x7f]", text)) - stray
    return sound >= stray or bool(re.search(r"[a-z][à-ÿ’][a-z]", text))


def _reads_as_western(text: str) -> bool:
    letters = "".join(re.findall(_ACCENTED, text)).lower()
    oddities = len(_NOT_WESTERN_WRITING.findall(text))
    oddities += sum(letter not in _WESTERN_LETTERS for letter in letters)
    return oddities <= len(re.findall(r"[^\x00-\x7f]", text)) / 50


def _readings(sample: bytes) -> dict[str, tuple[str, float]]:
    """Each different text that the bytes could be, best first, with its page and its score."""
    import chardet

    readings: dict[str, tuple[str, float]] = {}
    for guess in chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=_PAGES, compat_names=False
    ):
        if page := guess["encoding"]:
            readings.setdefault(sample.decode(page, "replace"), (page, guess["confidence"]))
    return readings
