"""Shows users' text as text: nearly every Streamlit element would read it as Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
_WORD_JOINER = "\u2060"


def literal(text: object) -> str:
    """Markdown that renders as exactly `text`, on one line."""
    flat = " ".join(str(text).split())
    # Streamlit finds links, :emoji: and arrows after escapes are resolved. An invisible joiner
    # inside each such pattern breaks it.
    flat = re.sub(
        r"(?<=:)(?=\S)|(?<=www)(?=\.)|(?<=@)|(?<=[-<>~])(?=[->=])", _WORD_JOINER, flat, flags=re.I
    )
    return _PUNCTUATION.sub(r"\\\g<0>", flat)
