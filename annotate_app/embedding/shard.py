"""What an encoder makes of some texts or images."""

from dataclasses import dataclass, field

from annotate_app.arrays import Floats
from annotate_app.errors import InputError


@dataclass(frozen=True, eq=False)
class Shard:
    vectors: Floats  # float32, one row for each content; zeros where there is a problem
    problems: dict[int, str] = field(default_factory=dict)  # position -> why it is unreadable
    truncated: list[int] = field(default_factory=list)  # texts longer than the encoder reads


def missing_image(path: object) -> InputError:
    """Stops the shard: unlike a broken file, a missing one may come back."""
    return InputError(
        f"The image {path} is missing. Connect its disk or put it back, or point the project "
        "to the images' new place."
    )
