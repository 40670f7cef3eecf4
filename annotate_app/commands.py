"""What each `hardbank` command does. Each returns its result twice: as data and in words."""

import json
import re
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from annotate_app.embedding.recommend import recommended_encoder
from annotate_app.errors import HardbankError, InputError, UnknownClassesError
from annotate_app.progress import terminal_progress
from annotate_app.project import Project
from annotate_app.project.aims import AIMS
from annotate_app.project.rescue import rescue

_CONFIDENCES = ("below_confidence", "min_confidence", "mark_confidence")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Outcome(NamedTuple):
    data: Any
    words: str


def run(options: Namespace) -> None:
    data, words = _COMMANDS[options.command](options)
    # Users' text must not steer the terminal.
    print(json.dumps(data, indent=2) if options.json else _CONTROL_CHARACTERS.sub("?", words))


def _open(options: Namespace) -> Project:
    project = Project.open(options.project)
    return project.simulation() if getattr(options, "simulated", False) else project


def _keywords(options: Namespace) -> dict[str, Any]:
    """These commands' flags are named as their methods' arguments."""
    others = ("command", "json", "project", "simulated", "host", "port", "public_url", "no_browser")
    keywords = {name: value for name, value in vars(options).items() if name not in others}
    if keywords["separator"] == r"\t":  # a tab is awkward to type in a shell
        keywords["separator"] = "\t"
    return keywords


def _listed(names: list[str] | None) -> list[str] | None:
    return names[0].split(",") if names and len(names) == 1 else names


def _new(options: Namespace) -> Outcome:
    options.classes, options.descriptions = _listed(options.classes), dict(options.descriptions)
    keywords = _keywords(options)
    if keywords.pop("start_from_labels") and not options.label_column:
        raise InputError("--start-from-labels goes with --label-column.")
    project = Project.create(options.project, **keywords)
    if options.start_from_labels:
        project.import_known_labels()
    data, words = _described(project)
    advice = "" if options.encoder else _better_encoder(project)
    return Outcome(data, f"{words}\n{advice}Run `hardbank` to label it.")


def _better_encoder(project: Project) -> str:
    settings = project.settings
    if settings.encoder is None or settings.credit:  # a known data set keeps its own
        return ""
    contents = project.items().iloc[:, 1]
    name, reason = recommended_encoder(settings.modality, contents[:: len(contents) // 500 + 1])
    if name == settings.encoder:
        return ""
    return (
        f"The encoder {name} may suit better. {reason}\n"
        f"To change to it, run `hardbank switch-encoder PROJECT {name}`.\n"
    )


def _add(options: Namespace) -> Outcome:
    project = _open(options)
    added = project.add_items(**_keywords(options))
    data, words = _described(project)
    return Outcome(data | {"added": added}, f"New items: {added:,}\n\n{words}")


def _embed(options: Namespace) -> Outcome:
    project = _open(options)
    project.embed(scheduler=options.scheduler)
    return _described(project)


def _import(options: Namespace) -> Outcome:
    keywords = _keywords(options)
    mapped = dict(keywords.pop("map")) | dict.fromkeys(keywords.pop("leave_out"))
    try:
        imported = _open(options).import_answers(map_classes=mapped, **keywords)
    except UnknownClassesError as error:
        flags = "--map LABEL CLASS, --add-class LABEL and --leave-out LABEL"
        raise InputError(f"{error} The options are {flags}.") from error
    lines = _by_reason(imported.left_out)
    total = f"Answers {'to import' if options.dry_run else 'imported'}: {imported.added:,}"
    data = asdict(imported)
    if not options.dry_run:  # the counts are for the preview
        data = {"added": imported.added, "left_out": imported.left_out}
        data |= {"notes": imported.notes} if imported.notes else {}
    return Outcome(data, "\n".join([*imported.notes, *lines, total]))


def _by_reason(left_out: list[tuple[str, str]]) -> list[str]:
    names = defaultdict(list)
    for name, reason in left_out:
        names[reason].append(name)
    return [
        f"Left out {len(those):,}, {reason}: {', '.join(those[:5])}{', ...' * (len(those) > 5)}"
        for reason, those in names.items()
    ]


def _add_suggestions(options: Namespace) -> Outcome:
    added = _open(options).add_suggestions(**_keywords(options))
    total = f"Suggestions in {added.name!r}: {added.added:,}"
    return Outcome(asdict(added), "\n".join([*added.notes, *_by_reason(added.left_out), total]))


def _suggestions(options: Namespace) -> Outcome:
    project = _open(options)
    if options.show is not None:
        return _tabled(project.suggestions(options.show), "This set is empty.")
    if options.remove is not None:
        project.remove_suggestions(options.remove)
    sets = pd.DataFrame(project.suggestion_sets().items(), columns=["name", "items"])
    return _tabled(sets, "This project has no suggestions.")


def _mistakes(options: Namespace) -> Outcome:
    project, file = _open(options), options.out
    if file is None:
        return _tabled(project.mistakes(options.name, options.limit), "No suggestion is in doubt.")
    rows = project.export_mistakes(file, options.name, options.limit)
    words = "\n".join([*rows.notes, f"Items written to {file}: {rows:,}"])
    return Outcome({"file": file, "rows": int(rows), "notes": rows.notes}, words)


def _check(options: Namespace) -> Outcome:
    project = _open(options)
    due = project.check(options.count)
    words = f"Random items that come next: {due:,}. Run `hardbank` to label them."
    return Outcome({"due": due, "budget": project.settings.budget}, words)


def _accuracy(options: Namespace) -> Outcome:
    found = _open(options).accuracy(options.name)
    return Outcome(found.to_dict(), f"{found}\n\n{_tabled(found.classes).words}")


def _shares(options: Namespace) -> Outcome:
    table = _open(options).shares(options.by)
    notes = list(table.attrs["notes"])
    rows, words = _tabled(table.map(lambda cell: str(cell) if isinstance(cell, date) else cell))
    return Outcome({"shares": rows, "notes": notes}, "\n".join([words, *notes]))


def _threshold(options: Namespace) -> Outcome:
    cut = _open(options).threshold(options.accuracy)
    return Outcome(cut.to_dict(), str(cut))


def _remaining(options: Namespace) -> Outcome:
    left = _open(options).remaining(options.label)
    return Outcome(asdict(left), str(left))


def _probabilities(options: Namespace) -> Outcome:
    table = _open(options).probabilities()
    ids, by_class = table.iloc[:, 0], _tabled(table.iloc[:, 1:]).data  # a class may be called "id"
    rows = [{"id": item, "probabilities": row} for item, row in zip(ids, by_class, strict=True)]
    return Outcome(rows, table.to_string(index=False, float_format="{:.3f}".format))


def _undo_import(options: Namespace) -> Outcome:
    removed = _open(options).undo_import()
    words = f"Answers taken back: {removed:,}" if removed else "There is no import to take back."
    return Outcome({"removed": removed}, words)


def _status(options: Namespace) -> Outcome:
    if options.project is None:
        if options.left_out:
            raise InputError("Name the project whose left-out items you want to see.")
        outcomes = [_described_if_sound(folder) for folder in Project.folders()]
        words = "\n\n".join(outcome.words for outcome in outcomes)
        return Outcome([outcome.data for outcome in outcomes], words or "There is no project yet.")
    if options.left_out:
        lines = _open(options).left_out().to_dict("records")
        words = "\n".join(f"{x['place']}: {x['reason']}: {x['content'][:80]!r}" for x in lines)
        return Outcome(lines, words or "Nothing was left out.")
    return _described(_open(options))


def _described_if_sound(folder: Path) -> Outcome:
    try:
        return _described(Project.open(folder))
    except HardbankError as error:
        return Outcome({"folder": str(folder), "error": str(error)}, str(error))


def _described(project: Project) -> Outcome:
    status, settings = project.status(), project.settings
    classes, encoder = settings.classes, settings.encoder
    lines = {
        "Folder": project.folder,
        "Classes": ", ".join(classes),
        "Encoder": encoder,
        "Strategy": status.strategy,
        "Labelled": f"{status.labelled:,} of {status.budget:,}",
        "Imported": status.imported,
        "Answers": ", ".join(f"{name} {count:,}" for name, count in status.annotators.items()),
        "Items": f"{status.items:,}",
        "Embedded": status.embedded < status.items and f"{status.embedded:,}",
        "Stopped": status.embedding_failure,
        "Held out": status.held_out and f"{status.held_out:,}, to test on",
        "Left out": status.left_out and f"{status.left_out:,}; `status --left-out` lists them",
        "Reading": " ".join(status.notes),
    }
    return Outcome(
        {"folder": str(project.folder), "classes": classes, "encoder": encoder, **asdict(status)},
        "\n".join([status.title, *(f"  {name:10}{text}" for name, text in lines.items() if text)]),
    )


def _simulate(options: Namespace) -> Outcome:
    report = _open(options).simulate().report()
    return Outcome(report.to_dict(), str(report))


def _report(options: Namespace) -> Outcome:
    report = _open(options).report()
    return Outcome(report.to_dict(), str(report))


def _compare(options: Namespace) -> Outcome:
    comparison = _open(options).compare(_listed(options.strategies), options.seeds, options.labels)
    return Outcome(comparison.to_dict(), str(comparison))


def _export(options: Namespace) -> Outcome:
    project, file, guard = _open(options), options.file, options.guard_formulas
    cuts = {name: getattr(options, name) for name in _CONFIDENCES}
    for name, confidence in cuts.items():
        if confidence is not None and not options.table:
            raise InputError(f"--{name.replace('_', '-')} goes with --table.")
    if options.class_columns and (options.head or options.examples is not None):
        raise InputError("--class-columns goes with the bank, --table or --predictions.")
    layout = {"guard_formulas": guard, "class_columns": options.class_columns}
    if options.head:
        project.export_head(file)
        return Outcome({"file": file}, f"Wrote the classifier to {file}")
    if options.table:
        rows = project.export_table(file, **cuts, **layout)
    elif options.predictions:
        rows = project.export_predictions(file, **layout)
    elif options.examples is not None:
        rows = project.export_examples(file, options.examples, guard_formulas=guard)
    else:
        rows = project.export(file, hard_only=options.hard_only, **layout)
    words = f"{'Rows' if options.table else 'Items'} written to {file}: {rows:,}"
    if not (rows or project.simulated) and project.simulation().status().labelled:
        words += "\nFor the simulated answers, add --simulated."
    if rows.guarded:
        words += "\nTo write such text as it is, add --no-formula-guard."
    data = {"file": file, "rows": int(rows)} | ({"notes": rows.notes} if rows.notes else {})
    return Outcome(data, "\n".join([*rows.notes, words]))


def _predict(options: Namespace) -> Outcome:
    predicted = _open(options).predict_to_file(**_keywords(options))
    lines = [*predicted.notes, f"Rows written to {options.path}: {predicted.rows:,}"]
    if predicted.unlabelled:
        lines.append(f"Rows that could not be read, and have no label: {predicted.unlabelled:,}")
    return Outcome({"file": options.path, **asdict(predicted)}, "\n".join(lines))


def _ask(options: Namespace) -> Outcome:
    project, names = _open(options), ("url", "model", "name", "examples", "limit", "audit_only")
    keywords = {name: getattr(options, name) for name in names}
    if options.dry_run:
        plan = project.plan_asking(**keywords)
        data = {"host": plan.host, "items": plan.items, "tokens": plan.tokens, "notes": plan.notes}
        return Outcome(data, "\n".join([str(plan), *plan.notes]))
    asked = project.ask(**keywords, key_variable=options.key_variable, parallel=options.parallel)
    failures = [f"{item_id}: {reason}" for item_id, reason in asked.failed]
    return Outcome(asdict(asked), "\n".join([*failures, *asked.notes, str(asked)]))


def _prompt(options: Namespace) -> Outcome:
    _open(options).export_prompt(options.file, options.examples)
    return Outcome({"file": options.file}, f"Wrote the prompt to {options.file}")


def _export_model(options: Namespace) -> Outcome:
    folder = _open(options).export_model(options.folder)
    words = f"Wrote the model to {folder}. Its README.md says how to run it, and how good it is."
    return Outcome({"folder": str(folder)}, words)


def _search(options: Namespace) -> Outcome:
    found = _open(options).search(
        options.query, options.limit, like=options.like, words_only=options.words_only
    )
    return _tabled(found, "Nothing matches.")


def _classes(options: Namespace) -> Outcome:
    project = _open(options)
    changes: dict[str, Callable[..., None]] = {
        "add": project.add_class,
        "rename": project.rename_class,
        "describe": project.describe_class,
        "merge": project.merge_classes,
        "remove": project.remove_class,
    }
    for flag, change in changes.items():
        if names := getattr(options, flag):
            change(*names)
    return _tabled(project.classes())


def _configure(options: Namespace) -> Outcome:
    project = _open(options)
    names = ("title", "question", "guidelines", "budget", "strategy", "overlap", "favour_rare")
    given = {name: getattr(options, name) for name in (*names, *AIMS, "show_suggestions")}
    if changes := {name: new for name, new in given.items() if new is not None}:
        project.configure(**changes)
    stored = project.settings
    settings = {name: getattr(stored, name) for name in names}
    if stored.strategy == "find":
        settings["wanted"] = stored.wanted_class
    if sets := list(project.suggestion_sets()):
        settings["suspect"] = stored.suspect or sets[-1]
        settings["show_suggestions"] = stored.show_suggestions
    return Outcome(settings, "\n".join(f"{name:12} {value}" for name, value in settings.items()))


def _compare_encoders(options: Namespace) -> Outcome:
    names = _listed(options.encoders)
    table = _open(options).compare_encoders(names, download=not options.no_download)
    (rows, words), summary = _tabled(table), table.attrs["summary"]
    return Outcome({"encoders": rows, "summary": summary}, f"{words}\n\n{summary}")


def _switch_encoder(options: Namespace) -> Outcome:
    project = _open(options)
    project.switch_encoder(options.encoder)
    return _described(project)


def _rescue(options: Namespace) -> Outcome:
    rescued = rescue(options.project, options.file)
    lines = [f"Answers written to {options.file}: {rescued.answers:,}.", *rescued.notes]
    return Outcome({"file": options.file, **asdict(rescued)}, "\n".join(lines))


def _tabled(table: pd.DataFrame, if_empty: str = "") -> Outcome:
    shown = table.round(3).astype(object).where(table.notna(), "")
    words = shown.to_string(index=False, max_colwidth=80) if len(table) else if_empty
    return Outcome(json.loads(table.to_json(orient="records")), words)


def _reproduce(options: Namespace) -> Outcome:
    from annotate_app.experiments.catalogue import EXPERIMENTS, reproduce

    if options.name is None:
        summaries = {name: experiment.summary for name, experiment in EXPERIMENTS.items()}
        return Outcome(summaries, "\n".join(f"{name:12}{text}" for name, text in summaries.items()))
    from annotate_app.experiments.results import readable  # loads matplotlib

    data = Path(options.data_folder) if options.data_folder else None
    with terminal_progress() as progress:
        result = reproduce(
            options.name, quick=options.quick, out=Path(options.out), data=data, progress=progress
        )
    files = [str(file) for file in result.files]
    rows = json.loads(result.table.to_json(orient="records"))
    table = readable(result.table).to_string(index=False)
    parts = [table, *result.notes, "\n  ".join(["Wrote:", *files])]
    return Outcome({"table": rows, "notes": result.notes, "files": files}, "\n\n".join(parts))


_COMMANDS: dict[str, Callable[[Namespace], Outcome]] = {
    "new": _new,
    "add": _add,
    "embed": _embed,
    "import": _import,
    "undo-import": _undo_import,
    "add-suggestions": _add_suggestions,
    "suggestions": _suggestions,
    "mistakes": _mistakes,
    "check": _check,
    "accuracy": _accuracy,
    "shares": _shares,
    "threshold": _threshold,
    "remaining": _remaining,
    "probabilities": _probabilities,
    "status": _status,
    "simulate": _simulate,
    "report": _report,
    "compare": _compare,
    "export": _export,
    "predict": _predict,
    "ask": _ask,
    "prompt": _prompt,
    "export-model": _export_model,
    "search": _search,
    "classes": _classes,
    "configure": _configure,
    "compare-encoders": _compare_encoders,
    "switch-encoder": _switch_encoder,
    "rescue": _rescue,
    "reproduce": _reproduce,
}
