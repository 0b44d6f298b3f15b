"""Starts `muster run` again and again. Each is a fork, which saves importing the libraries afresh.

Two things differ from the real command: the drill can move its clock, and it loses patience with
Telegram and with a locked database sooner.
"""

import faulthandler
import mmap
import os
import signal
import struct
import sys
import traceback
from datetime import UTC, datetime, timedelta

PATIENCE_SECONDS = 1


class Clock:
    """The real one, plus an offset that every process reads from one file."""

    def __init__(self, path):
        path.exists() or path.write_bytes(bytes(8))
        with path.open("r+b") as file:
            self._shared = mmap.mmap(file.fileno(), 8)

    def __call__(self):
        return datetime.now(UTC) + timedelta(seconds=struct.unpack("d", self._shared)[0])

    def jump(self, by):
        self._shared[:] = struct.pack("d", struct.unpack("d", self._shared)[0] + by.total_seconds())


def _prepare(clock):
    import apscheduler.executors.base
    import apscheduler.schedulers.base

    import bot.app
    import bot.runtime.leader_election
    import bot.web.app
    import bot.web.health
    from storage.stores import store

    class Moved(datetime):
        @classmethod
        def now(cls, tz=None):
            return clock().astimezone(tz)

    for module in (bot.cli.data, apscheduler.schedulers.base, apscheduler.executors.base):
        module.datetime = Moved
    bot.telegram.client.ANSWER_SECONDS = 2 * PATIENCE_SECONDS
    store.BUSY_SECONDS = store.BUSY_SECONDS = PATIENCE_SECONDS


def main():
    """For each line that it reads, it writes a new bot's id, and then how that bot ended."""
    from pathlib import Path

    import bot.cli

    _prepare(Clock(Path(sys.argv[1])))
    for _line in sys.stdin:
        if (pid := os.fork()) == 0:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            sys.argv[1:] = ["run"]
            faulthandler.register(signal.SIGUSR1)
            try:
                bot.cli.main()
            except SystemExit as ending:
                sys.exit(ending.code)
            except BaseException:
                traceback.print_exc()
            sys.exit(1)
        print(pid, flush=True)
        print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), flush=True)


if __name__ == "__main__":
    main()
