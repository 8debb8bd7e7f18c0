"""`fcsp solve --starts`."""

import os
import signal
import subprocess

import psutil
import pytest
from processes import ENDLESS, wait_until
from support import COMMAND, ROOT

DELIVERY = ("delivery", ROOT / "examples" / "delivery.json", "--minimize", "fleet")


def test_the_best_start_is_reported_with_its_seed(fcsp):
    result = fcsp("solve", *DELIVERY, "--starts", 3, "--seed", 5, "--json").json
    again = fcsp("solve", *DELIVERY, "--seed", result["stats"]["seed"], "--workers", 1, "--json")
    assert (result["status"], result["objective"]) == ("optimal", 3)
    assert (result["outputs"], result["values"]) == (again.json["outputs"], again.json["values"])
    assert "timetable" in fcsp("solve", *DELIVERY, "--starts", 2).out


def test_bad_input_is_reported_once(fcsp):
    outcome = fcsp("solve", *DELIVERY, "--starts", 3, "--set", "T=0")
    assert (outcome.status, outcome.err.count("error:")) == (2, 1)
    assert "leave out --starts" in fcsp("solve", *DELIVERY, "--starts", 2, "--all").err


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_ctrl_c_ends_every_start(write):
    command = [*COMMAND, "solve", write("m.fcsp", ENDLESS), "--starts", "4", "--workers", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            wait_until(psutil.Process(process.pid).children)
        finally:
            process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0].startswith("unknown")
