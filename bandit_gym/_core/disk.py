"""Making a write outlast a power cut."""

import contextlib
import os
import sys


def sync(handle: int) -> None:
    """Wait until an open file's content is on the disk itself."""
    os.fsync(handle)
    if sys.platform == "darwin":  # there, fsync stops at the drive's own cache
        import fcntl

        with contextlib.suppress(OSError):  # network drives do not support it
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)
