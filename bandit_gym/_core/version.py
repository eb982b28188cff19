"""The version, kept here so that any module can read it without importing `bandit_gym` itself."""

__version__ = "0.4.0"
