import re
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

import annotate_app
from annotate_app.randomness import Stream, round_stream


@given(st.integers(0, 2**32 - 1))
def test_no_two_uses_of_a_seed_share_a_stream(seed):
    streams = [use.of(seed) for use in Stream] + [round_stream(seed, n) for n in range(30)]
    assert len({stream.random() for stream in streams}) == len(streams)


def test_nothing_else_makes_a_stream_from_a_projects_seed():
    package = Path(annotate_app.__file__).parent
    makers = [
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if re.search(r"default_rng\(.*seed", path.read_text(encoding="utf-8"))
    ]
    assert [name for name in makers if not name.startswith("experiments/")] == ["randomness.py"]
