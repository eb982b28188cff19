"""The suites. Each is a study file in data/, and never changes once it is released."""

from pathlib import Path

from bandit_gym.experiments._study_file import StudyFile

DATA = Path(__file__).with_name("data")
SUITES = ("classic", "paper", "priors", "batches", "drift")


def read_suite(name: str) -> StudyFile:
    return StudyFile(DATA / f"{name}.toml")
