"""A few varied items, which show a model's channels at work and test its tuned form."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

_TEXTS = [
    "Why was my card charged twice?",
    "The parcel came a week late, and the box was wet.",
    "Operating profit rose 4% to $12.5 million in the third quarter.",
    "a warm, funny film that never quite earns its ending",
    "Patients who took the drug slept longer than those on placebo.",
    "Die Lieferung kam pünktlich. ¡Muchas gracias! 很好",
]


def sample_texts() -> list[Any]:
    return [*_TEXTS, " ".join(_TEXTS)]


def sample_images() -> list[Any]:
    """The two photographs that come with scikit-learn, found without the wait of importing it."""
    spec = find_spec("sklearn")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "datasets" / "images"
    return [(folder / name).read_bytes() for name in ("china.jpg", "flower.jpg")]
