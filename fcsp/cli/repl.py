"""Reading the REPL's input, from a terminal or from a pipe."""

import contextlib
import re
import sys
from collections.abc import Iterable

import click
from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import PygmentsLexer

from fcsp import __version__
from fcsp.base.cache import cache_folder
from fcsp.cli.completions import MODEL_WORDS, symbols_for
from fcsp.cli.lexers import ReplLexer
from fcsp.cli.session import Session
from fcsp.language.loading import shipped_models


class _Completer(Completer):
    def __init__(self, session: Session) -> None:
        self.session = session

    def get_completions(
        self, document: Document, complete_event: CompleteEvent
    ) -> Iterable[Completion]:
        text = document.text_before_cursor
        word, words = re.split(r"[^\w\u0300-\u036f′]", text)[-1], self.session.words()
        if self.session.loaded:
            words = sorted({*words, *MODEL_WORDS})
        if re.fullmatch(r"\s*:\w*", text):
            words = [*self.session.commands]
        elif re.match(r"\s*:(load|consult)\s", text):
            word, words = re.split(r"\s", text)[-1], [*shipped_models()]
            yield from PathCompleter().get_completions(Document(word), complete_event)
        elif word and text.endswith(f"\\{word}") and (symbols := symbols_for(word)):
            for name, sign in symbols:
                yield Completion(sign, -len(word) - 1, f"{sign} {name}")
            return
        yield from (Completion(found, -len(word)) for found in words if found.startswith(word))


def _history() -> History:
    with contextlib.suppress(OSError, RuntimeError):
        path = cache_folder() / "history"
        path.touch()
        return FileHistory(path)
    return InMemoryHistory()


def _read_terminal(session: Session) -> None:
    keys = KeyBindings()

    @keys.add("enter")
    def _accept_if_complete(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        # An empty line ends any input, so that nobody is trapped in an open bracket.
        if session.is_complete(buffer.text) or buffer.text.endswith("\n"):
            buffer.validate_and_handle()
        else:
            buffer.insert_text("\n")

    prompt: PromptSession[str] = PromptSession(
        "?- ",
        multiline=True,
        prompt_continuation="|  ",
        history=_history(),
        completer=_Completer(session),
        complete_while_typing=False,
        lexer=PygmentsLexer(ReplLexer),
        key_bindings=keys,
    )
    click.echo(f"fcsp {__version__}. `:help` shows examples; Ctrl-D quits.")
    while not session.is_over:
        try:
            session.handle(prompt.prompt())
        except KeyboardInterrupt:
            continue
        except EOFError:
            return


def _read_pipe(session: Session) -> None:
    """A goal without its full stop ends where something new begins."""
    text = ""
    for line in sys.stdin:
        if text and session.starts_anew(line) and session.is_complete(text):
            session.handle(text)
            text = ""
        text += line.lstrip("\ufeff")
        if not session.is_over and session.is_complete(text, needs_full_stop=True):
            session.handle(text)
            text = ""
        sys.stdout.flush()
        if session.is_over:
            return
    session.handle(text)


def run_repl() -> None:
    (_read_terminal if sys.stdin.isatty() else _read_pipe)(Session())
