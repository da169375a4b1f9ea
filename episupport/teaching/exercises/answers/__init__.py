"""The answers that `check` compares with: `chNN.py` has a function `exercise_K` for exercise NN.K.

Each computes its answer, where it can by another route than the chapter's folded solution takes.
"""
