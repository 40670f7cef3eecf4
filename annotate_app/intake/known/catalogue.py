"""The data sets that have a card. datasets/README.md describes the format."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from annotate_app.cards import card_paths, read_card
from annotate_app.errors import InputError
from annotate_app.intake.pool import Modality, Suggestions

_POOL_LOADERS = ("files", "sst2", "voc2012", "digits")


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Source(_Section):
    """One file to download."""

    file: str = Field(pattern=r"^\w[\w.+ -]*$")
    urls: tuple[Annotated[str, Field(pattern=r"^https?://")], ...] = Field(min_length=1)
    bytes: int | None = Field(default=None, gt=0)
    sha256: str | None = Field(default=None, pattern=r"^[0-9a-fA-F]{64}$")
    unpack: bool = False


class Columns(_Section):
    text: str | None = None
    id: str | None = None
    label: str | None = None
    difficulty: str | None = None


class _Advice(_Section):
    classes: tuple[str, ...] = ()
    multilabel: bool = False
    question: str = ""
    guidelines: str = ""
    measure: str = ""
    thresholds: tuple[float, float] | None = None
    budget: int | None = Field(default=None, gt=0)
    explore: int | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _thresholds_rise(self) -> Self:
        if self.thresholds and self.thresholds[0] > self.thresholds[1]:
            raise ValueError("thresholds are [easy below, hard above], the smaller first")
        return self


class DatasetCard(_Section):
    name: str
    folder: Path  # where the card lies
    kind: Literal["pool", "ratings"] = "pool"
    title: str
    summary: str = ""
    modality: Modality = "text"
    licence: str = ""
    citation: str = ""
    demo: bool = False
    loader: str = "files"
    path: str | None = None
    sources: tuple[Source, ...] = ()
    tasks: tuple[str, ...] = ()
    columns: Columns = Columns()
    suggest: _Advice = _Advice()
    suggest_for: dict[str, _Advice] = {}
    settings: dict[str, Any] = {}

    @model_validator(mode="after")
    def _can_be_loaded(self) -> Self:
        if self.kind == "pool" and self.loader not in _POOL_LOADERS:
            raise ValueError(f"loader must be one of {', '.join(_POOL_LOADERS)}")
        if self.kind == "pool" and self.loader == "files" and not (self.path or self.sources):
            raise ValueError("give a path beside the card, or sources to download")
        return self

    @property
    def download_bytes(self) -> int:
        return sum(source.bytes or 0 for source in self.sources)

    @property
    def credit(self) -> str:
        return ". ".join(part.rstrip(".") for part in (self.citation, self.licence) if part)

    @property
    def suggestions(self) -> Suggestions:
        """For the first task, which is the default."""
        return self.suggestions_for(self.tasks[0] if self.tasks else None)

    def suggestions_for(self, task: str | None) -> Suggestions:
        advice = self.suggest.model_dump()
        if task in self.suggest_for:
            advice |= self.suggest_for[task].model_dump(exclude_unset=True)
        title = f"{self.title}: {task}" if task else self.title
        return Suggestions(title=title, credit=self.credit, **advice)


def dataset_card(name: str) -> DatasetCard:
    path, fields = read_card("datasets", name)
    try:
        return DatasetCard.model_validate({**fields, "name": name, "folder": path.parent})
    except ValidationError as error:
        faults = "; ".join(
            f"{'.'.join(map(str, fault['loc'])) or 'the card'}: {fault['msg']}"
            for fault in error.errors()
        )
        raise InputError(f"Mend the card {path}. {faults}.") from error


def dataset_cards() -> list[DatasetCard]:
    """Every sound card. One broken card must not hide the others: see `broken_cards`."""
    return _shelf()[0]


def broken_cards() -> list[str]:
    """What is wrong with each card that `dataset_cards` leaves out."""
    return _shelf()[1]


def _shelf() -> tuple[list[DatasetCard], list[str]]:
    cards, faults = [], []
    for name in card_paths("datasets"):
        try:
            cards.append(dataset_card(name))
        except InputError as error:
            faults.append(str(error))
    return cards, faults
