"""The `hardbank` command's arguments. `commands.py` does the work, and loads only when needed."""

import os
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from io import TextIOWrapper
from typing import Any

from annotate_app.errors import HardbankError
from annotate_app.strategies.registry import DEFAULT_STRATEGY, STRATEGIES

_REPEATABLE: dict[str, Any] = {"action": "append", "metavar": "NAME"}
_TABLES = ".csv, .xlsx, .jsonl or .parquet"


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):  # a legacy console cannot print every class's name
            stream.reconfigure(errors="backslashreplace")
    try:
        _run(options)
    except HardbankError as error:
        print(f"hardbank: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("hardbank: stopped. What was finished is kept.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `hardbank status | head`; Python flushes once more at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _run(options: Namespace) -> None:
    if options.command is None:
        from annotate_app.views.server import serve

        serve(options.host, options.port, options.public_url, not options.no_browser)
    else:
        from annotate_app.commands import run

        run(options)


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        "hardbank",
        description="An annotation queue that spends an expert's few labels on the hard examples. "
        "With no command, it opens the app.",
        epilog="HARDBANK_HOME sets the folder for the app's projects, downloads and vector cache.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("--version", action="version", version=f"hardbank {version('hardbank')}")
    add("--host", help="the address to listen on; any but loopback makes people sign in")
    add("--port", type=int, help="by default the first free one from 8501")
    add("--public-url", metavar="URL", help="the address of a proxy in front; makes people sign in")
    add("--no-browser", action="store_true", help="do not open the browser")

    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, (summary, add_arguments) in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False
        )
        add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
    return parser


def _project(command: ArgumentParser) -> None:
    command.add_argument("project", help="its folder, or the folder's name")


def _simulated(command: ArgumentParser) -> None:
    _project(command)
    command.add_argument("--simulated", action="store_true", help="use the simulated answers")


def _scheduler(command: ArgumentParser) -> None:
    command.add_argument("--scheduler", metavar="tcp://HOST:PORT", help="embed on a Dask cluster")


def _reading(command: ArgumentParser) -> None:
    add = command.add_argument_group("reading the file").add_argument
    add("--text-column", **_REPEATABLE, help="by default found; repeat it to join several")
    add("--id-column", metavar="NAME", help="by default 'id', else the row number")
    add("--encoding", help="such as cp1252; by default found from the file")
    add("--separator", help="such as ';'; by default found from the file")
    add("--sheet", help="of a workbook")


def _several_labels(command: ArgumentParser) -> None:
    add = command.add_argument_group("reading several labels an item").add_argument
    add("--label-separator", metavar="SIGN", help="between the labels in a cell; by default found")
    add("--empty-is-none", action="store_true", help="an empty cell says that no class applies")


def _suggestion_columns(command: ArgumentParser) -> None:
    add = command.add_argument_group("a model's suggestions").add_argument
    words = "a model's labels; repeat it for a column of probabilities for each class"
    add("--suggestion-column", **_REPEATABLE, help=words)
    add("--suggestion-confidence-column", metavar="NAME", help="from 0 to 1")
    _several_labels(command)


def _source(command: ArgumentParser) -> None:
    add = command.add_argument
    add("source", help="a table, a text file, images, or a data set's name")
    add("--vectors", metavar="FILE.npy", help="a row for each of the table's; nothing is embedded")
    _scheduler(command)
    _reading(command)
    _suggestion_columns(command)


def _new(command: ArgumentParser) -> None:
    command.add_argument("project", help="the folder to make it in")
    _source(command)
    add = command.add_argument_group("the task").add_argument
    add("--classes", nargs="+", metavar="NAME", help="separated by spaces or commas")
    add(
        "--describe",
        nargs=2,
        action="append",
        default=[],
        dest="descriptions",
        metavar=("CLASS", "TEXT"),
        help="what belongs in a class; once for each",
    )
    add("--multilabel", action="store_true", help="an item may have several classes, or none")
    add("--no-names", action="store_false", dest="use_names", help="learn from answers alone")
    add("--show-columns", nargs="+", metavar="NAME", help="shown beside each item")
    add("--title", help="by default the data set's or the folder's name")
    add("--question", help="shown beside each item")
    add("--guidelines", help="shown to annotators on request")
    add("--scale", nargs=2, type=float, default=(1, 5), metavar=("LOW", "HIGH"), help="default 1 5")
    add("--timed", action="store_true", help="the time taken is the difficulty")
    add = command.add_argument_group("the queue").add_argument
    add("--budget", type=int, help="how many items to label; by default 100, or the data set's")
    names = ", ".join(STRATEGIES)
    add("--strategy", default=DEFAULT_STRATEGY, help=f"one of {names}; the first is the default")
    add("--wanted", metavar="CLASS", help="the class that the strategy find looks for")
    add("--explore", type=int, help="for bslb and its baselines; by default the paper's formula")
    add("--encoder", help="a card's name; by default minilm for texts and vit for images")
    add("--audit", type=float, default=0.2, help="share of random test items; default 0.2")
    add("--overlap", type=float, default=0.0, help="share that goes to a second person")
    add("--seed", type=int, default=0, help="default 0")
    add = command.add_argument_group("known answers and data sets").add_argument
    words = "known labels, never shown while labelling; repeat it for a column for each class"
    add("--label-column", **_REPEATABLE, help=words)
    add("--difficulty-column", metavar="NAME", help="known difficulties")
    add("--start-from-labels", action="store_true", help="import the known labels as answers")
    add("--task", help="a data set's task, such as 'bottle or chair'")
    add("--data-folder", metavar="FOLDER", help="a data set's files, in place of its download")


def _add(command: ArgumentParser) -> None:
    _project(command)
    _source(command)


def _embed(command: ArgumentParser) -> None:
    _project(command)
    _scheduler(command)


def _import(command: ArgumentParser) -> None:
    _project(command)
    add = command.add_argument
    add("path", metavar="file", help="an exported bank, or Label Studio's JSON")
    add("--annotator", default="imported", help="for answers that name nobody")
    add("--dry-run", action="store_true", help="say what it would do, and store nothing")
    again = partial(add, action="append", default=[])
    again("--map", nargs=2, metavar=("LABEL", "CLASS"), help="read the file's label as this class")
    again("--add-class", dest="add_classes", metavar="LABEL", help="make this label a new class")
    again("--leave-out", metavar="LABEL", help="leave out the answers with this label")
    add("--label-column", **_REPEATABLE, help="or Label Studio's question; by default found")
    add("--difficulty-column", metavar="NAME", help="likewise")
    _reading(command)
    _several_labels(command)


def _add_suggestions(command: ArgumentParser) -> None:
    _project(command)
    add = command.add_argument
    add("source", metavar="file", help="ids or texts with labels, or Label Studio's JSON")
    add("--name", help="of the set; by default the file's")
    _reading(command)
    _suggestion_columns(command)


def _suggestions(command: ArgumentParser) -> None:
    _project(command)
    add = command.add_mutually_exclusive_group().add_argument
    add("--show", metavar="NAME", help="this set's label for each item")
    add("--remove", metavar="NAME", help="a set; the answers stay")


def _mistakes(command: ArgumentParser) -> None:
    _project(command)
    add = command.add_argument
    add("name", nargs="?", help="of the suggestions; by default those that the queue checks")
    add("--limit", type=int, default=100, help="default 100")
    add("--out", metavar="FILE", help=f"write them to {_TABLES}")


def _check(command: ArgumentParser) -> None:
    _project(command)
    command.add_argument("count", nargs="?", type=int, default=100, help="default 100")


def _accuracy(command: ArgumentParser) -> None:
    _simulated(command)
    command.add_argument("name", nargs="?", help="of suggestions; by default the table's labels")


def _shares(command: ArgumentParser) -> None:
    _simulated(command)
    command.add_argument("--by", metavar="COLUMN", help="of your table; dates go by week or month")


def _threshold(command: ArgumentParser) -> None:
    _simulated(command)
    command.add_argument("--accuracy", type=float, default=0.9, metavar="P", help="default 0.9")


def _remaining(command: ArgumentParser) -> None:
    _simulated(command)
    command.add_argument("label", nargs="?", metavar="class", help="by default the wanted one")


def _status(command: ArgumentParser) -> None:
    command.add_argument("project", nargs="?", help="its folder or name; by default list them all")
    command.add_argument("--left-out", action="store_true", help="list what was left out, and why")


def _compare(command: ArgumentParser) -> None:
    _simulated(command)
    add = command.add_argument
    add("--strategies", nargs="+", metavar="NAME", help="by default the baselines")
    add("--seeds", type=int, default=5, help="default 5")
    add("--labels", type=int, help="for each strategy; by default as many as the bank has")


def _export(command: ArgumentParser) -> None:
    _simulated(command)
    command.add_argument("file", help=f"{_TABLES}; .json (Label Studio); .zip (images)")
    _writing(command)
    words = "only the rows that pass this confidence, or that people have labelled"
    command.add_argument("--min-confidence", type=float, metavar="P", help=words)
    words = "add a column, hardbank_passes, that says which rows those are"
    command.add_argument("--mark-confidence", type=float, metavar="P", help=words)
    add = command.add_mutually_exclusive_group().add_argument
    add("--table", action="store_true", help="every row of your own files, with its label")
    add("--hard-only", action="store_true", help="only the hard examples")
    add("--predictions", action="store_true", help="every item's predicted label and difficulty")
    add("--examples", type=int, metavar="N", help="a hard, varied, class-balanced selection")
    add("--head", action="store_true", help="the classifier's weights, as .json")


def _writing(command: ArgumentParser) -> None:
    words = "only the rows of which the model is less sure than this, such as 0.7"
    command.add_argument("--below-confidence", type=float, metavar="P", help=words)
    command.add_argument(
        "--no-formula-guard",
        dest="guard_formulas",
        action="store_false",
        help="in a CSV file, put no ' before text that a spreadsheet would run",
    )
    words = "with several labels an item, add a column of 1 and 0 for each class"
    command.add_argument("--class-columns", action="store_true", help=words)


def _predict(command: ArgumentParser) -> None:
    _simulated(command)
    add = command.add_argument
    add("source", help="a table, a text file, or a folder or zip of images")
    add("path", metavar="file", help=f"to write: {_TABLES}")
    add("--vectors", metavar="FILE.npy", help="a row for each of the table's; nothing is embedded")
    _writing(command)
    _reading(command)
    _suggestion_columns(command)


def _export_model(command: ArgumentParser) -> None:
    _simulated(command)
    command.add_argument("folder", help="a new or empty one, or a new .zip file")


def _search(command: ArgumentParser) -> None:
    _project(command)
    add = command.add_argument
    add("query", nargs="?", help="words, or a sentence with the meaning")
    add("--like", metavar="ID", help="the items most like this one, in place of a query")
    add("--limit", type=int, default=20, help="default 20")
    add("--words-only", action="store_true", help="only texts that hold every word")


def _classes(command: ArgumentParser) -> None:
    _project(command)
    add = command.add_mutually_exclusive_group().add_argument
    add("--add", nargs=1, metavar="NAME", help="a new class")
    add("--rename", nargs=2, metavar=("OLD", "NEW"), help="its answers follow")
    add("--describe", nargs=2, metavar=("NAME", "TEXT"), help="what belongs in it")
    add("--merge", nargs=2, metavar=("OLD", "INTO"), help="its answers go to the other")
    add("--remove", nargs=1, metavar="NAME", help="one that no answer uses")


def _configure(command: ArgumentParser) -> None:
    _project(command)
    add = command.add_argument
    add("--title")
    add("--question", help="shown beside each item")
    add("--guidelines", help="shown to annotators on request")
    add("--budget", type=int, help="how many items to label")
    add("--strategy", help=f"one of {', '.join(STRATEGIES)}")
    add("--wanted", metavar="CLASS", help="the class that the strategy find looks for")
    add("--suspect", metavar="NAME", help="the suggestions that the strategy mistakes searches")
    add("--show-suggestions", action=BooleanOptionalAction, help="to annotators")
    add("--overlap", type=float, help="share that goes to a second person")
    words = "the table's labels aim at balanced accuracy, not at plain accuracy"
    add("--favour-rare", action=BooleanOptionalAction, help=words)


def _rescue(command: ArgumentParser) -> None:
    _project(command)
    command.add_argument("file", help=f"to write: {_TABLES}")


def _compare_encoders(command: ArgumentParser) -> None:
    _simulated(command)
    add = command.add_argument
    add("--encoders", nargs="+", metavar="NAME", help="by default all that read these items")
    add("--no-download", action="store_true", help="only those that are on this computer")


def _switch_encoder(command: ArgumentParser) -> None:
    _project(command)
    command.add_argument("encoder", help="a card's name")


def _examples(command: ArgumentParser) -> None:
    words = "how many hard items of the bank the prompt shows; default 8"
    command.add_argument("--examples", type=int, default=8, metavar="N", help=words)


def _ask(command: ArgumentParser) -> None:
    _project(command)
    add = command.add_argument
    add("url", help="of a server that speaks OpenAI's chat protocol; usually ends in /v1")
    add("model", help="as the server calls it")
    add("--name", default="chat", help="of the set of suggestions; default chat")
    _examples(command)
    add("--limit", type=int, metavar="N", help="the most items to ask now; the audit's come first")
    add("--audit-only", action="store_true", help="only the audit's items, to try a prompt")
    add("--key-variable", metavar="NAME", help="the environment variable that holds the key")
    add("--parallel", type=int, default=4, metavar="N", help="requests at once; default 4")
    add("--dry-run", action="store_true", help="say what it would send, and send nothing")


def _prompt(command: ArgumentParser) -> None:
    _project(command)
    command.add_argument("file", help="to write: .json")
    _examples(command)


def _reproduce(command: ArgumentParser) -> None:
    add = command.add_argument
    add("name", nargs="?", help="with none, list the experiments")
    add("--quick", action="store_true", help="fewer repeats: under two minutes once embedded")
    add("--out", default="results", metavar="FOLDER", help="default: results")
    add("--data-folder", metavar="FOLDER", help="the data set's files, in place of its download")


_COMMANDS = {
    "new": ("make a project and embed its items", _new),
    "add": ("add items to a project", _add),
    "embed": ("finish a project's embedding", _embed),
    "import": ("take in answers that were given elsewhere", _import),
    "undo-import": ("take back the latest import", _project),
    "add-suggestions": ("take in a model's labels, as a set of suggestions", _add_suggestions),
    "suggestions": ("list the sets of suggestions, or show or remove one", _suggestions),
    "mistakes": ("list the suggestions that are most likely wrong", _mistakes),
    "check": ("make the next items random ones, to narrow the figures", _check),
    "accuracy": ("estimate how many of the model's labels are right", _accuracy),
    "shares": ("estimate each class's share of the rows", _shares),
    "threshold": ("find the confidence from which rows can go unread", _threshold),
    "remaining": ("estimate how many rows of a class nobody has found yet", _remaining),
    "probabilities": ("list each item's probability of each class", _simulated),
    "status": ("show how far the projects are", _status),
    "simulate": ("let the known labels and difficulties answer, apart from people's", _project),
    "report": ("show accuracy, whether the queue works, and when to stop", _simulated),
    "compare": ("replay other strategies on the known answers", _compare),
    "export": ("write the bank, or what follows from it, to a file", _export),
    "predict": ("classify a new file, and write its rows with their labels", _predict),
    "ask": ("have a language model suggest labels", _ask),
    "prompt": ("write the task and hard examples as chat messages", _prompt),
    "export-model": ("write a model that runs without Hardbank", _export_model),
    "search": ("find items by words, by meaning or by likeness", _search),
    "classes": ("list the classes, or change one", _classes),
    "configure": ("show the settings, or change some", _configure),
    "compare-encoders": ("score other encoders on the answers so far", _compare_encoders),
    "switch-encoder": ("embed the items with another encoder; the answers stay", _switch_encoder),
    "rescue": ("write out the answers that a damaged project still holds", _rescue),
    "reproduce": ("run one of the paper's experiments", _reproduce),
}
