"""Your own data."""

import datetime

import numpy as np

from episupport.teaching.exercises import Answer


def exercise_2() -> Answer:
    def days(form: str) -> int:
        first, last = (datetime.datetime.strptime(text, form) for text in ("01/02/2021", "01/04/2021"))
        return (last - first).days

    both = days("%d/%m/%Y"), days("%m/%d/%Y")
    return Answer(both, {"Give the day-first reading first.": both[::-1]}, rtol=0)


def exercise_3() -> Answer:
    new = np.diff([100, 130, 190, 170, 220])
    return Answer(
        np.maximum(new, 0).sum() - new.sum(),
        {"That is the new total. By how much is it too high?": np.maximum(new, 0).sum()},
    )


def exercise_4() -> Answer:
    latent, infectious = np.array([3, 2]), np.array([5, 3])
    without = 1 + 0.15 * infectious
    return Answer((1 + 0.15 * latent) * without, {"That leaves out the latent period.": without})
