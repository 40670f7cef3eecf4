"""When two spellings name one class, or one person."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache

_OTHER_WIDTH = re.compile("[\uff00-\uffef]+")  # NFKC on all of a name would make x² and x2 one
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_WHOLE_NUMBER = re.compile(r"(-?\d+)[.,](?!000$)0+")  # but 1,000 may be a thousand
_WRAPPERS = frozenset({"''", '""', "``", "**", "__", "‘’", "“”", "„“", "«»", "「」"})
_LONGEST_CODE = 2


def normal_form(name: str) -> str:
    """Equal for names that differ only in case, spacing, width or how an accent is stored."""
    return unicodedata.normalize("NFC", _as_seen(name).casefold())


def matching_name(name: str, names: Collection[str]) -> str | None:
    """The one of `names` that is spelt exactly so, else the only one that is another spelling."""
    return _closest(name, names, [_as_seen, normal_form])


def matching_class(label: str, classes: Collection[str]) -> str | None:
    """Like `matching_name`, and sees through what `bare_label` removes.

    A single letter keeps its case: "a" may not be "A".
    """

    def caseless(name: str) -> str:
        return name if len(name) == 1 else normal_form(name)

    return _closest(
        label,
        classes,
        [_as_seen, lambda name: caseless(_as_seen(name)), _core, lambda n: caseless(_core(n))],
    )


def class_form(name: str) -> str:
    """Equal for two spellings that cannot be two classes.

    In a code as short as the genotypes AA, Aa and aa, case does tell classes apart.
    """
    core = _core(name)
    is_code = len(core) <= _LONGEST_CODE and core.isascii() and core.lower() not in ("no", "ok")
    return core if is_code or len(core) == 1 else normal_form(core)


def bare_label(label: str) -> str:
    """Without the quotes or asterisks that a language model puts around it, and 1.0 as 1."""
    label = label.strip()
    while _is_wrapped(wrapped := label.removesuffix(".")):
        label = wrapped[1:-1].strip()
    return without_zero_decimals(label)


def without_zero_decimals(cell: str) -> str:
    """A column of whole numbers with gaps is often saved as 1.0 and 0.0."""
    whole = _WHOLE_NUMBER.fullmatch(cell)
    return whole[1] if whole else cell


def _is_wrapped(label: str) -> bool:
    """Three asterisks with no word between them are a rating."""
    return label[:1] + label[-1:] in _WRAPPERS and any(map(str.isalnum, label))


@lru_cache(1024)  # a long column is compared with the same few classes
def _as_seen(name: str) -> str:
    narrow = _OTHER_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), name)
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", narrow)).split())


@lru_cache(1024)
def _core(name: str) -> str:
    return re.sub(r"(?<=\w)[.。]$", "", bare_label(_as_seen(name)))


def _closest(
    name: str, names: Collection[str], forms: Iterable[Callable[[str], str]]
) -> str | None:
    """`forms` go from strict to loose. The first that finds any name decides."""
    if name in names:
        return name
    for form in forms:
        wanted = form(name)
        if alike := {other for other in names if form(other) == wanted}:
            return alike.pop() if len(alike) == 1 else None
    return None
