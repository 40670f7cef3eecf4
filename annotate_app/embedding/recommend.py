"""Which encoder to preselect for a user's own items, and why."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

from annotate_app.intake.pool import Modality

_TEXTS_READ = 500
_CHARACTERS_READ = 500
_FOREIGN_SHARE = 0.25  # of the texts; an English encoder would waste that much of the pool
_FEWEST_SIGNS = 3  # one or two words, however often they come, may be jargon
_WORD = re.compile(r"[^\W\d_]+")

_ENGLISH = """
    the and of to is it you that this with for not are was have has be my your but on at from they
    what how why when can will would there their been were which about just very please we he she
"""
# The commonest words of languages in Latin script, but for those that English has too.
_FOREIGN = """
    der das und ist nicht ein eine einen ich sie wir mit auf zu von sehr aber auch noch nach wurde
    kein keine mein meine bitte wie sich habe sind zum dem bei schlecht
    le la les des une est et je ne pas que qui dans avec sur mais du au ce cette vous nous bien
    el los las una es muy por para pero del como mi se lo gracias bueno nada tengo puedo de en un
    um uma muito foi meu minha da em bom ao nao
    il di che sono molto della questo ho gli anche nel ottimo
    het een ik niet zijn voor maar ook mijn naar dat heb wordt goed geen
    och att jag inte som det og ikke jeg har er til av af meget mycket
    nie jest na bardzo jak czy ale od za jsem ako ali sam nije
    este cu pentru nu foarte az egy nem hogy nagyon
    ve bir bu ama ile iyi ja ei oli mutta kun ovat olen
    yang ini itu tidak saya dengan untuk sangat dari sudah bisa tak
    ang ng mga sa ako hindi naman kwa katika ni wa sana
"""
_ENGLISH_WORDS, _FOREIGN_WORDS = frozenset(_ENGLISH.split()), frozenset(_FOREIGN.split())


def recommended_encoder(modality: Modality, sample_texts: Iterable[str] = ()) -> tuple[str, str]:
    """A card's name, and the reason in plain words."""
    if modality == "image":
        return "siglip-quick", "It knows words, so English class names label the images at once."
    if _is_plainly_not_english(sample_texts):
        return (
            "minilm-multilingual",
            "Many of your texts are not in English, and this encoder reads about 50 languages.",
        )
    return "e5-small", "Your texts look English, and for English it usually needs fewer labels."


def _is_plainly_not_english(texts: Iterable[str]) -> bool:
    signs = [_foreign_signs(text[:_CHARACTERS_READ]) for text in islice(texts, _TEXTS_READ)]
    foreign = [found for found in signs if found]
    return (
        len(foreign) >= _FOREIGN_SHARE * len(signs) and len(set().union(*foreign)) >= _FEWEST_SIGNS
    )


def _foreign_signs(text: str) -> set[str]:
    """The letters or words that show another language, if they outweigh the English."""
    text = unicodedata.normalize("NFKC", text)
    words = _WORD.findall(" ".join(part for part in text.split() if not _is_code(part)))
    letters = "".join(words)
    other_script = [letter for letter in letters if "LATIN" not in unicodedata.name(letter, "")]
    if len(other_script) > len(letters) / 3:
        return set(other_script)
    # Capitals mark a name or an abbreviation, unless they open a sentence or fill the text.
    opens = len(words) > 1 and words[0].istitle() and words[1].islower()
    common = [
        word.lower()
        for place, word in enumerate(words)
        if word.islower() or text.isupper() or (place == 0 and opens)
    ]
    foreign = [
        word for word in common if word in _FOREIGN_WORDS or (len(word) > 2 and not word.isascii())
    ]
    english = sum(word.lower() in _ENGLISH_WORDS for word in words)
    return set(foreign) if len(foreign) > english and len(foreign) >= len(words) / 10 else set()


def _is_code(part: str) -> bool:
    """An address, a handle, a file's name or a serial number."""
    return part.isascii() and bool(re.search(r"[/@#_\\\d]|\w\.\w", part))
