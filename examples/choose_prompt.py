"""Choosing a prompt on a set of questions, with as few calls of the model as will settle it."""

import asyncio
import random

import bandit_gym

PROMPTS = {
    "plain": "What is {a} times {b}?",
    "expert": "You are a mathematician. What is {a} times {b}?",
    "steps": "Work it out step by step. What is {a} times {b}?",
}


async def ask_model(text):
    """A local stand-in for your model's client. It slips more often on longer numbers."""
    await asyncio.sleep(0.001)
    a, b = (int(word) for word in text.rstrip("?").split() if word.isdigit())
    care = 6.5 if "step by step" in text else 5.5
    is_right = len(f"{a}{b}") < random.Random(text).gauss(care, 1)
    return str(a * b if is_right else a * b + 10)


async def score(prompt, question):
    answer = await ask_model(prompt.format(**question))
    return answer == str(question["a"] * question["b"])


def main(n_questions=1000, out=None):
    """With `out="scores.db"`, a search that is cut short resumes without paying twice."""
    rng = random.Random(0)
    questions = [{k: int(10 ** rng.uniform(0, 5)) for k in "ab"} for _ in range(n_questions)]
    best = bandit_gym.find_best(
        score, PROMPTS, budget=3000, cases=questions, stop_early=True, batch_size=12, out=out
    )
    print(best)


if __name__ == "__main__":
    main()
