"""Helper threads for a batch's step. Kernels release the GIL, and each row belongs to one thread."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache


@cache
def helpers(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count, thread_name_prefix="sfcenv")


# Threads do not survive a fork, so a child must start its own.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=helpers.cache_clear)
