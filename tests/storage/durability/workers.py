"""What the child processes do. They fork from a server that has imported everything."""

import multiprocessing
import os
import resource

from annotate_app import HardbankError, Project
from annotate_app.storage import schema

_CONTEXT = multiprocessing.get_context("forkserver")
# Hardbank imports scikit-learn on first use, which would cost each child a second.
_CONTEXT.set_forkserver_preload(["pytest", "annotate_app.project", "sklearn.linear_model"])

# Larger than SQLite's cache, so that half-written pages reach the file before the commit.
_BALLAST = """CREATE TABLE ballast AS
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1000)
    SELECT i, zeroblob(3000) FROM n"""
LATER_FORMATS = [
    ["UPDATE items SET content = content || '!'", _BALLAST],
    ["UPDATE items SET content = content || '?'", "DELETE FROM ballast"],
]


def start(work, *arguments):
    """The process, and the pipe on which it reports."""
    ours, theirs = _CONTEXT.Pipe()
    process = _CONTEXT.Process(target=work, args=(theirs, *arguments), daemon=True)
    process.start()
    theirs.close()
    return process, ours


def everything_sent(pipe):
    """Until the other end closes."""
    while True:
        try:
            yield pipe.recv()
        except EOFError:
            return


def label(pipe, folder, annotator):
    """Acknowledges each answer. Starts on the word from the other end."""
    project = Project.open(folder)
    project.next_item(annotator)
    pipe.send("ready")
    pipe.recv()
    while item := project.next_item(annotator):
        assert project.answer(annotator, item.id, "good", 3, note=f"about {item.id}")
        pipe.send(item.id)


def migrate(pipe, folder):
    schema.STEPS = [*schema.STEPS, *LATER_FORMATS]
    pipe.send("ready")
    Project.open(folder)


def create_and_die(pipe, folder, source, vectors):
    def die(task, done, total):
        if task == "Saving the items" and done == total:
            os.kill(os.getpid(), 9)

    Project.create(folder, source, ["good", "bad"], vectors=vectors, progress=die)


def label_until_the_disk_is_full(pipe, folder, export):
    """No file of this process may grow past a limit: the system then refuses the write."""
    project = Project.open(folder)
    room = (folder / "hardbank.sqlite").stat().st_size + 30_000
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    try:
        while item := project.next_item("ana"):
            project.answer("ana", item.id, "good", 3, note="long " * 1000)
            pipe.send(item.id)
    except HardbankError as error:
        pipe.send(str(error))
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
    try:
        project.export(export)
    except HardbankError as error:
        pipe.send(str(error))
