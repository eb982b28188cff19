"""How trials are kept on disk, and how an experiment is recognised again."""
