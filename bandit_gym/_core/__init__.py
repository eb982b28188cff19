"""The ground that every other folder stands on."""
