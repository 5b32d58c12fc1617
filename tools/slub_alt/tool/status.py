# SPDX-License-Identifier: GPL-2.0
"""Exit codes, and the errors that lead to them."""
import signal

# After these, whatever was switched on is switched off again.
SIGNALS = {signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM}

FOUND = 1
BAD_REQUEST = 2
NO_SYSTEM = 3
BAD_FILE = 4
BUG = 5


class Failure(Exception):
    """Ends the program with a message and a status."""
    status: int


class BadRequest(Failure):
    status = BAD_REQUEST


class NoSystem(Failure):
    status = NO_SYSTEM


class BadFile(Failure):
    status = BAD_FILE
