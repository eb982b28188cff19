"""How the next batch of a real experiment is divided among the arms."""
