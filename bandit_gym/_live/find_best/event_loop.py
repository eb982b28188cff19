"""An event loop in its own thread, for score functions that are `async`.

It needs its own thread because the caller's may be running a loop already, as in a notebook. It is
never closed, because a client or semaphore that one search has used stays bound to this loop, and
the next search may use it again.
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
    """Return the event loop for this process id, starting it on first use.

    A forked process needs a new loop, because it does not inherit the thread.
    """
    loop = asyncio.new_event_loop()
    threading.Thread(target=_run, args=[loop], name="find_best", daemon=True).start()
    return loop


def _run(loop: asyncio.AbstractEventLoop) -> None:
    asyncio.set_event_loop(loop)
    while True:
        # If a score function raises either of these, the loop stops, so run it again. The caller
        # still gets the exception from the call's future.
        with contextlib.suppress(KeyboardInterrupt, SystemExit):
            loop.run_forever()
