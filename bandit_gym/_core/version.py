"""The version, where any folder can read it without importing the package's top."""

__version__ = "0.4.0"
