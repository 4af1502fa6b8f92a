"""What signals do to nxb: some ask how far it has come, and the others end it tidily."""

from __future__ import annotations

import os
import signal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_ENDING = "SIGINT SIGTERM SIGHUP SIGQUIT SIGALRM SIGUSR2 SIGXCPU SIGVTALRM SIGPROF SIGPWR"
_ASKING = "SIGUSR1 SIGINFO"
_UNTOUCHED = (signal.SIG_DFL, signal.default_int_handler)  # nohup and shells ignore some for us


class Stopped(BaseException):
    """A signal asked for the end. Raising it lets partial output be removed on the way out."""


class Signals:
    """The handlers of one run. Whoever has progress to show sets `report`."""

    def __init__(self) -> None:
        self.report: Callable[[], None] | None = None
        self._replaced: dict[int, Any] = {}
        self._stopping = False

    def install(self) -> None:
        for number in _numbers(_ENDING):
            if signal.getsignal(number) in _UNTOUCHED:
                self._replaced[number] = signal.signal(number, self._stop)
        for number in _numbers(_ASKING):
            self._replaced[number] = signal.signal(number, self._answer)

    def restore(self, *, exiting: bool) -> None:
        """Put back the old handlers. A late request for progress must not spoil the exit status."""
        for number, handler in self._replaced.items():
            late = exiting and number in _numbers(_ASKING)
            signal.signal(number, signal.SIG_IGN if late else handler)

    def _stop(self, number: int, _frame: object) -> None:
        if not self._stopping:  # a second signal must not cut the cleaning short
            self._stopping = True
            raise Stopped(number)

    def _answer(self, _number: int, _frame: object) -> None:
        try:
            if self.report is not None:
                self.report()
        except OSError:
            pass  # nobody is listening, which is no reason to drop the work


def die_by(number: int) -> int:
    """End by the signal itself, which is what makes a shell loop stop and tar keep quiet."""
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
    return 128 + number


def _numbers(names: str) -> list[int]:
    return [getattr(signal, name) for name in names.split() if hasattr(signal, name)]
