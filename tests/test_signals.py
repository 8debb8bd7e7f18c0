"""The timer that stops work which looks at no budget."""

import contextlib
import signal
import time

import pytest

from fcsp.base.signals import run_checked


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
def test_a_stop_that_is_dropped_comes_again():
    def check():
        raise TimeoutError

    def work():
        with contextlib.suppress(BaseException):
            time.sleep(5)
        time.sleep(5)

    with pytest.raises(TimeoutError):
        run_checked(work, check)
