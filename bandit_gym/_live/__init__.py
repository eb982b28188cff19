"""A real experiment, whose rewards come from the user."""

from bandit_gym._live.advise_on_table import advise, read_statistics, require_stateless
from bandit_gym._live.experiment.live_experiment import LiveExperiment
from bandit_gym._live.experiment.session import file_at, saved_report
from bandit_gym._live.rehearsal import NO_WINNER, Rehearsal, Routine
from bandit_gym._live.report.advice import Advice
from bandit_gym._live.table_description import describe_table
