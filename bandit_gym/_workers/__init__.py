"""Where trials run: this thread, other threads, processes or a cluster."""
