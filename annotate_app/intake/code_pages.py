"""Recognises a legacy code page, but only where the text leaves little doubt.

charset-normalizer tells scripts apart well, but on short texts it confuses the Latin pages, which
differ in a few letters. Those are told by whether the letters make up one language's alphabet.
"""

import re

from charset_normalizer import from_bytes

_WESTERN = (
    "àâæçéèêëîïôœùûü",  # French
    "äöüßé",  # German, Finnish
    "áéíñóúü",  # Spanish
    "áàâãçéêíóôõú",  # Portuguese
    "àèéìòóù",  # Italian
    "åæøé",  # Danish, Norwegian
    "åäöé",  # Swedish
    "áðéíóúýþæö",  # Icelandic
)
_ALPHABETS = {
    "cp1250": (
        "áčďéěíňóřšťúůýž",  # Czech
        "áäčďéíĺľňóôŕšťúýž",  # Slovak
        "ąćęłńóśźż",  # Polish
        "áéíóöőúüű",  # Hungarian
        "čćđšž",  # Croatian, Slovene
        "ăâîşţ",  # Romanian
    ),
    "cp1254": ("âçğıöşü\u0307",),  # Turkish; a capital İ is lowered to i and a dot
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),  # Lithuanian, Latvian
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_LOANWORDS = "".join(_WESTERN[:-1])
_OTHER_SCRIPTS = (
    *("cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"),
    *("gb18030", "cp950", "cp932", "euc_jp", "cp949"),
)

_ACCENTED = r"[^\W\d\x00-\x7fªºµ¹²³¼½¾]"
_NOT_LATIN_WRITING = re.compile(
    rf"{_ACCENTED}{{5}}|\b{_ACCENTED}{{2,}}\b"  # a word of accented letters alone
    r"|[a-z][À-ÖØ-ÞŠŽŒŸ]"  # a capital inside a word
    r"|[a-zA-Z][^\w\x00-\x7f’‘´“”–—…·•×®™°«»\xa0\xad][a-z]|[a-z][ªº¹³¼¾][a-z]"  # a sign inside one
    r"|[a-z][‚ƒ„ˆ‡¤]"
)
_ENOUGH_LETTERS = 3  # different accented letters that speak for a less usual Latin page
_ENOUGH_BYTES = 40  # beyond ASCII, for the statistics of another script


def sure_code_page(sample: bytes) -> str | None:
    if _partly_utf8(sample):
        return None
    western = _accented_letters(sample, "cp1252")
    if western is not None and any(_spelt_in(alphabet, western) for alphabet in _WESTERN):
        return "cp1252"
    readings = {
        sample.decode(page): page
        for page, alphabets in _ALPHABETS.items()
        if len(set(letters := _accented_letters(sample, page) or "")) >= _ENOUGH_LETTERS
        and any(_spelt_in(alphabet, letters) for alphabet in alphabets)
    }
    if readings:
        return next(iter(readings.values())) if len(readings) == 1 else None
    if western is not None and _spelt_in(_LOANWORDS, western):
        return "cp1252"
    return _other_script(sample)


def _partly_utf8(sample: bytes) -> bool:
    """UTF-8 with stray bytes, which any code page would turn into nonsense."""
    text = sample.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    sound = len(re.findall(r"[^\x00-\x7f]", text)) - stray
    return sound >= stray or bool(re.search(r"[a-z][à-ÿ’][a-z]", text))


def _accented_letters(sample: bytes, page: str) -> str | None:
    """None if the sample does not read as Latin writing in this page."""
    try:
        text = sample.decode(page)
    except UnicodeDecodeError:
        return None
    letters = "".join(re.findall(_ACCENTED, text)).lower().replace("i", "")
    return None if len(_NOT_LATIN_WRITING.findall(text)) > len(letters) / 100 else letters


def _spelt_in(alphabet: str, letters: str) -> bool:
    return sum(letter not in alphabet for letter in letters) <= len(letters) / 50


def _other_script(sample: bytes) -> str | None:
    # Ids, numbers and English columns would drown the words that matter.
    words = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", sample))
    if len(words) < _ENOUGH_BYTES:
        return None
    matches = list(from_bytes(words, cp_isolation=list(_OTHER_SCRIPTS), enable_fallback=False))
    if not matches:
        return None
    best, *others = matches
    clear = all(
        other.chaos > best.chaos + 0.02 or other.coherence < best.coherence - 0.1
        for other in others
    )
    recognised = best.coherence > 0.3 or best.multi_byte_usage > 0.3
    return best.encoding if clear and recognised and best.chaos < 0.1 else None
