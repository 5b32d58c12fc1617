# SPDX-License-Identifier: GPL-2.0
"""What a function of the kernel does with memory, as far as its name tells."""
import re
from functools import cache

from .. import TOP

TABLE = TOP / "module/hooks/follow/functions.tbl"


@cache
def _pattern(name: str) -> re.Pattern[str]:
    rows = [line.split() for line in TABLE.read_text().splitlines()]
    words = [word for row in rows if row[:1] == [name] for word in row[1:]]
    if not words:
        raise LookupError(f"{TABLE} has no class {name}")
    return re.compile("|".join(words))


def is_in(function: str, *classes: str) -> bool:
    """Whether it is in any of these classes of the table, which explains them."""
    return any(_pattern(name).search(function) for name in classes)


def allocates(function: str) -> bool:
    return is_in(function, "helper", "followed", "unfollowed") and not is_in(function, "no-site")


def is_allocation_site(callee: str) -> bool:
    """Whether a call of it gets memory from either allocator."""
    return is_in(callee, "redirected") or allocates(callee)


def is_followed(function: str) -> bool:
    return is_in(function, "followed") or \
        is_in(function, "helper") and not is_in(function, "internal")
