"""The error of a dial's scale."""

import math

from nullpoint.sim_backends.physics.noise import Dice


class ScaleError:
    """Smooth, and at any one place equally likely anywhere within its limit. It has no period."""

    def __init__(self, dice: Dice, name: str, limit: float, span: float) -> None:
        self._dice, self._name, self._limit, self._span = dice, name, limit, span
        self._offset = dice.hidden(name).random()
        self._marks: dict[int, float] = {}

    def _mark(self, number: int) -> float:
        if number not in self._marks:
            self._marks[number] = self._dice.hidden(f"{self._name} {number}").gauss(0, 1)
        return self._marks[number]

    def __call__(self, setting: float) -> float:
        number, share = divmod(setting / self._span + self._offset, 1)
        # These weights keep the variance at 1 between two marks, so that erf makes the result uniform.
        angle = share * math.pi / 2
        normal = math.cos(angle) * self._mark(int(number)) + math.sin(angle) * self._mark(int(number) + 1)
        return self._limit * math.erf(normal / math.sqrt(2))
