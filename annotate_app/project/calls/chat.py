"""`Project`'s calls that ask a language model."""

from threading import Event
from typing import TYPE_CHECKING

from annotate_app.checks import checked_flag, checked_set_name, whole_number
from annotate_app.errors import InputError
from annotate_app.exchange.writers import check_suffix, write_json
from annotate_app.progress import Progress, watched
from annotate_app.project.calls.base import PathLike
from annotate_app.project.calls.tables import TableCalls
from annotate_app.suggestions.chat import plan
from annotate_app.suggestions.chat.endpoint import Endpoint
from annotate_app.suggestions.chat.origin import Origin, origins
from annotate_app.suggestions.chat.prompt import Message
from annotate_app.suggestions.chat.replies import sole_writer

if TYPE_CHECKING:
    from annotate_app.suggestions.chat.run import Asked

MOST_PARALLEL = 64

_EXAMPLES = "The number of examples"


class ChatCalls(TableCalls):
    def prompt(self, examples: int = 8) -> list[Message]:
        """The chat messages that `ask` sends before each item of a new set.

            messages = [*project.prompt(), {"role": "user", "content": text}]

        The first holds the question, the guidelines and the classes. Then come up to `examples`
        hard items of the bank, each with its reply, as `examples()` chooses them.
        """
        count = whole_number(examples, _EXAMPLES, 0)
        return plan.new_prompt(self._store, self._study, count).messages

    def export_prompt(self, path: PathLike, examples: int = 8) -> None:
        """Writes the messages of `prompt` to a .json file."""
        check_suffix(target := self._export_path(path), [".json"])
        write_json(self.prompt(examples), target)

    def ask(
        self,
        url: str,
        model: str,
        name: str = "chat",
        examples: int = 8,
        limit: int | None = None,
        key_variable: str | None = None,
        *,
        key: str | None = None,
        audit_only: bool = False,
        parallel: int = 4,
        stop: Event | None = None,
        progress: Progress | None = None,
    ) -> "Asked":
        """Has a language model label the items, and stores its labels as a set of suggestions.

            project.ask("http://127.0.0.1:8080/v1", "my-model", limit=500)

        Replies are stored as they come, and the same call goes on where it ended. A set keeps its
        model and its prompt. A wrong address or key raises `HardbankError`.

        Args:
            url: Of a server that speaks OpenAI's chat protocol. It usually ends in /v1.
            model: As the server calls it.
            name: Of the set.
            examples: How many hard items of the bank the prompt shows. These are not asked.
            limit: The most items to ask in this call. The audit's come first.
            key_variable: The environment variable that holds the key. No other is read.
            key: The key itself, in place of `key_variable`. It is never stored.
            audit_only: Asks only the audit's items, with those that it has yet to take.
            parallel: How many requests are under way at once.
            stop: Set it from another thread to end the run.
            progress: Called with the task, how much is done, and the total.

        Returns:
            The number `answered`; `failed`, a list of each such item's id and the reason; the
            number of items `left`; the `tokens` that the server counted; and `notes`.
        """
        from annotate_app.suggestions.chat.run import run  # `openai` is slow to import

        endpoint = Endpoint.checked(url, model, key, key_variable)
        if whole_number(parallel, "`parallel`", 1) > MOST_PARALLEL:
            raise InputError(f"`parallel` can be at most {MOST_PARALLEL}.")
        if stop is not None and not isinstance(stop, Event):
            raise InputError("`stop` must be a threading.Event.")
        name = checked_set_name(name)
        with watched(progress) as watch, sole_writer(self._store, name):
            planned = self._plan(endpoint, name, examples, limit, audit_only)
            return run(self._store, planned, parallel, stop or Event(), watch)

    def plan_asking(
        self,
        url: str,
        model: str,
        name: str = "chat",
        examples: int = 8,
        limit: int | None = None,
        *,
        audit_only: bool = False,
    ) -> plan.Plan:
        """What `ask` would send with these arguments. Nothing is sent.

        The result has the `host`, the number of `items`, a rough count of their `tokens`, and
        `notes`. Print it to read it.
        """
        endpoint, name = Endpoint.checked(url, model), checked_set_name(name)
        return self._plan(endpoint, name, examples, limit, audit_only)

    def asked_sets(self) -> dict[str, Origin]:
        """By the name of each set that `ask` has filled, oldest first: what it was asked with."""
        return origins(self._store)

    def _plan(
        self, endpoint: Endpoint, name: str, examples: int, limit: int | None, audit_only: bool
    ) -> plan.Plan:
        request = plan.Request(
            endpoint,
            name,
            whole_number(examples, _EXAMPLES, 0),
            None if limit is None else whole_number(limit, "The limit", 1),
            checked_flag(audit_only, "`audit_only`"),
        )
        return plan.make_plan(self._store, self._study, request)
