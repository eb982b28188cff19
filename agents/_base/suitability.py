"""The mark of an agent that can tell, before any trial, whether it suits a problem."""

from bandit_gym._core.problem import Problem


class ChecksSuitability:
    def _resolve(self, problem: Problem) -> object:
        """What the agent needs to play this problem, or a ValueError that says why it cannot."""
        raise NotImplementedError


def refusal(agent: object, problem: Problem) -> str | None:
    """Why one of our agents does not suit a problem, if it does not."""
    if not isinstance(agent, ChecksSuitability):
        return None
    try:
        agent._resolve(problem)
    except ValueError as error:
        return str(error)
    return None
