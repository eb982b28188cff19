"""Fast paths: quicker ways to play certain agents, with exactly the results of `stepping.py`.

`stepping.py` explains the arguments that the compiled engine's paths share, and `compiled.py`
chooses among those paths.
"""
