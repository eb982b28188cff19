"""One event loop in a thread of its own, for scores that are `async`.

The caller's thread may be running a loop already, as in a notebook. This one is never closed, since
a client or a semaphore that one search has used is bound to it for the next.
"""

import asyncio
import concurrent.futures
import contextlib
import functools
import os
import threading
from collections.abc import Awaitable

_STARTING = threading.Lock()


def submit(awaitable: Awaitable[object]) -> concurrent.futures.Future:
    with _STARTING:
        loop = _loop_of(os.getpid())
    return asyncio.run_coroutine_threadsafe(_awaited(awaitable), loop)


async def _awaited(awaitable: Awaitable[object]) -> object:
    return await awaitable


@functools.cache
def _loop_of(process: int) -> asyncio.AbstractEventLoop:
    """A forked process needs its own, as it does not inherit the thread."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=_run, args=[loop], name="find_best", daemon=True).start()
    return loop


def _run(loop: asyncio.AbstractEventLoop) -> None:
    asyncio.set_event_loop(loop)
    while True:
        # Raised by a score, these two stop the loop. The caller gets them from the call's future.
        with contextlib.suppress(KeyboardInterrupt, SystemExit):
            loop.run_forever()
