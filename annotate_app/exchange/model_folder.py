"""A model that runs without Hardbank, written as a folder or a zip that replaces nothing."""

import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.errors import InputError
from annotate_app.evaluation.estimates.sample import Sample
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import classifier_on, labelled_items, table_needs
from annotate_app.exchange.model_card import model_card
from annotate_app.storage.files import writing
from annotate_app.storage.settings import Settings


def check_free(target: Path) -> None:
    with writing(target):
        is_empty_folder = target.is_dir() and not _is_zip(target) and not any(target.iterdir())
        if (target.exists() or target.is_symlink()) and not is_empty_folder:
            raise InputError(
                f"{target} is in use, and a model replaces nothing. Name a new or empty folder, "
                "or a new .zip file."
            )


def export_model(
    study: Study, sample: Sample, settings: Settings, card: EncoderCard | None, target: Path
) -> None:
    """The classifier that labels the table, as it treats an item that has no suggestion."""
    from annotate_app.embedding.standalone.files import runnable_model  # loads ONNX

    fitted = classifier_on(study, labelled_items(study))
    if fitted is None:
        raise InputError(table_needs(study))
    classifier = fitted.by_vectors_alone
    rule = classifier.rule(study.favour_rare)
    files, in_eight_bits = runnable_model(
        card,
        study.classes,
        logits=classifier.logits.on_vectors(study.geometry),
        rule=rule.on_vectors(study.geometry),
    )
    files["README.md"] = model_card(study, sample, settings, card, in_eight_bits).encode()
    check_free(target)  # again, as making the graph can take a minute
    with writing(target):
        (_write_zip if _is_zip(target) else _write_folder)(files, target)


def _is_zip(target: Path) -> bool:
    return target.suffix.lower() == ".zip"


def _write_folder(files: Mapping[str, bytes], folder: Path) -> None:
    with ExitStack() as stack:  # so that a failure takes back every file
        for name, content in files.items():
            file = stack.enter_context(_new_file(folder / name))
            file.write(content)
            file.flush()


def _write_zip(files: Mapping[str, bytes], path: Path) -> None:
    with _new_file(path) as file, zipfile.ZipFile(file, "w") as archive:  # weights hardly shrink
        for name, content in files.items():
            archive.writestr(name, content)


@contextmanager
def _new_file(path: Path) -> Iterator[BinaryIO]:
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")
    try:
        with file:
            yield file
    except BaseException:
        with suppress(OSError):
            path.unlink()
        raise
