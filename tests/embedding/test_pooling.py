import numpy as np
import pytest

from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.pooling import pooled

CARD = encoder_card("dinov2-patches").model_copy(update={"dimension": 8})
SKY, BOTTLE, CHAIR, WHOLE = np.eye(4, dtype=np.float32)


def vector_of(*patches):
    return pooled(CARD, np.array([[WHOLE, *patches]]))[0]


def test_a_small_thing_counts_as_much_as_a_large_one():
    vector = vector_of(*[SKY] * 99, BOTTLE)
    assert vector == pytest.approx(vector_of(SKY, 7 * BOTTLE), abs=1e-5)
    assert vector / 2**0.25 == pytest.approx(0.5**0.5 * np.r_[WHOLE, SKY + BOTTLE], abs=1e-5)


def test_a_crowded_picture_has_a_longer_vector():
    pictures = [(SKY, SKY, SKY), (SKY, SKY, CHAIR), (SKY, BOTTLE, CHAIR)]
    lengths = [np.linalg.norm(vector_of(*patches)) for patches in pictures]
    assert lengths[0] < lengths[1] < lengths[2]


def test_an_empty_patch_adds_nothing():
    assert vector_of(SKY, 0 * SKY) == pytest.approx(vector_of(SKY))
