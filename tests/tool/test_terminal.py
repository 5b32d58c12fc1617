# SPDX-License-Identifier: GPL-2.0
"""The shell of "make run" in a real terminal: top, and a snapshot that reaches the host."""
import re
import shlex
import subprocess
import tempfile
import time

import pytest
from common import KERNEL, TOP, by_name, document


class Terminal:
    def __init__(self, socket):
        self.socket = socket

    def tmux(self, *words):
        return subprocess.run(["tmux", "-f", "/dev/null", "-S", self.socket, *words], check=True,
                              stdout=subprocess.PIPE, text=True).stdout

    def after(self, keys, pattern):
        """Types, and waits for the screen to match."""
        if keys:
            self.tmux("send-keys", "-l", keys)
        deadline = time.monotonic() + 600
        while not re.search(pattern, screen := self.tmux("capture-pane", "-p"), re.M):
            assert time.monotonic() < deadline, screen
            time.sleep(0.2)
        return screen


@pytest.fixture
def terminal(tmp_path):
    with tempfile.TemporaryDirectory() as folder:
        terminal = Terminal(f"{folder}/tmux")
        make = shlex.join(["make", "-s", "-C", str(TOP), "run", f"KERNEL={KERNEL}",
                           f"OUT={tmp_path}"])
        terminal.tmux("new-session", "-d", "-x", "80", "-y", "20", f"{make}; echo make=$?; read _")
        yield terminal
        terminal.tmux("kill-session")


def test_top_and_snapshot_in_the_shell(terminal, tmp_path):
    (tmp_path / "mine.snap").write_text("older")
    terminal.after("", r"slub_alt #")
    terminal.after("printf 'create few 4k\\nalloc few 300\\ncreate many 8\\nalloc many 9000\\n'"
                   " >control; slub-alt top; echo top=$? $(cat /sys/module/slub_alt/*/counting)\n",
                   r"rates over.*\nOBJECTS +LIVE .*NAME\n +300 .* few$")
    screen = terminal.after("o", r"NAME\n +9000 .* many$")
    assert screen.splitlines()[19].startswith("q quit")
    terminal.after("b", r"^OBJECTS +LIVE +NET/s +NAME$")
    terminal.after("bb", r"NAME\n +9000 .* many$")
    terminal.after("k", r" kernel +dentry$")
    terminal.after("kzr", r"NAME\n +0 ")
    terminal.after("\x1b[6~" * 40, r" many\nq quit")
    terminal.after("q", r"^top=0 0$")
    terminal.after("slub-alt snapshot mine.snap; exit\n", r"From the guest: .*\n?.*\nmake=0")
    assert by_name(document("top", "-f", tmp_path / "mine.snap")["rows"])["few"]["objects"] == 300
    assert (tmp_path / "mine.snap.~1~").read_text() == "older"
