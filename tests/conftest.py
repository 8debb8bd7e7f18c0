import json
from typing import NamedTuple

import pytest
from hypothesis import settings

from fcsp.cli.main import run
from fcsp.solving.pacing import PACING
from fcsp.solving.searchers import ProofSearch

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def fcsp(capsys):
    """Run a command line in this process."""

    def command(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return command


@pytest.fixture
def write(tmp_path):
    """Save text, bytes or JSON in a scratch folder and return the path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def routes_alone(monkeypatch):
    """The engine completes routes, but never gets the whole model."""
    monkeypatch.setattr(PACING, "small_size", 0)
    monkeypatch.setattr(ProofSearch, "step", lambda self: pytest.fail("no routes were found"))
