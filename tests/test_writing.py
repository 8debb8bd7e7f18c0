"""Writes that fail, redirected output, and a damaged cache."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from support import COMMAND, run_process

from fcsp.base.cache import remembered
from fcsp.base.errors import InputError
from fcsp.base.files import write_atomically

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def run_into(stdout, *arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=120, **options
    )


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("options", [["--json"], [], ["--help"]])
def test_a_full_disk(write, options):
    with Path("/dev/full").open("w") as full:
        done = run_into(full, "solve", write("m.fcsp", "var b: bool;"), *options)
    assert done.returncode == 2
    assert done.stderr.endswith("error: the output cannot be written: No space left on device\n")


@posix_only
@pytest.mark.parametrize("options", [["--json"], [], ["--help"]])
def test_a_reader_that_has_left(write, options):
    reader, writer = os.pipe()
    os.close(reader)
    done = run_into(writer, "solve", write("m.fcsp", "var b: bool;"), *options)
    os.close(writer)
    assert done.returncode == 2 and "Error" not in done.stderr


@posix_only
def test_a_closed_output(write):
    model = write("m.fcsp", "var b: bool;")
    done = run_into(None, "solve", model, "--json", preexec_fn=lambda: os.close(1))
    assert done.returncode == 2 and "cannot be written" in done.stderr


def test_redirected_output_is_utf8(write):
    model = write("m.fcsp", 'output city = "Łódź"; set Żółć = {1..3};')
    done = run_process("solve", model, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "Łódź" in done.stdout
    model = write("m.fcsp", "Łódź ≤ 1;")
    done = run_process("solve", model, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "Łódź ≤ 1;" in done.stderr


@posix_only
def test_a_file_keeps_its_links_and_permissions(write, tmp_path):
    target, link = write("private", "old"), tmp_path / "link"
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o600
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link", "private"]


@posix_only
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(pipe, b"new")
    assert os.read(reader, 9) == b"new"
    os.close(reader)


def test_a_folder_is_no_file(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_atomically(tmp_path, b"")


def test_every_damaged_byte_of_an_entry_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    remembered("entry", "", lambda: "x ≤ 1")
    assert remembered("entry", "", lambda: "again") == "x ≤ 1"
    [path] = (tmp_path / "fcsp").iterdir()
    whole = path.read_bytes()
    for k in range(len(whole)):
        for damaged in (whole[:k], whole[:k] + bytes([whole[k] ^ 1]) + whole[k + 1 :]):
            path.write_bytes(damaged)
            assert remembered("entry", "", lambda: "again") == "again"


def test_damaged_parse_tables_are_rebuilt(write, tmp_path):
    model = write("m.fcsp", "var n: int in 1..9; n ≤ 4; solve maximize n;")
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    run_process("solve", model, env=environment)
    [tables] = (tmp_path / "fcsp").iterdir()
    damaged = tables.read_bytes().replace("≤".encode(), "≥".encode())
    tables.write_bytes(damaged)
    assert (
        json.loads(run_process("solve", model, "--json", env=environment).stdout)["objective"] == 4
    )
    assert "≤".encode() in tables.read_bytes()
    rebuilt = tables.stat().st_mtime_ns
    run_process("solve", model, env=environment)
    assert tables.stat().st_mtime_ns == rebuilt
