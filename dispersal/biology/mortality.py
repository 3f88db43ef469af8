"""How larvae die: at a steady rate, by default 0.17 a day (Sandvik et al. 2016).

Death removes no particle, but lowers the number of larvae that it stands for. The steady rate's
share follows from the time since release alone, so particles do not carry it. Brackish water may
kill more. Those are taken off the particle's own numbers, as if they had never been released.
"""

import math

import numpy as np

from licedrift_base.jit import Real, inlined
from licedrift_base.times import HOUR


@inlined
def survival(age: float, mortality: float) -> float:
    """The share of larvae that live to an age: exp(-mortality x age).

    Parameters
    ----------
    age
        Seconds since release.
    mortality
        The rate of death, per second.
    """
    return math.exp(-mortality * age)


@inlined
def brackish_mortality(salinity: Real) -> float:
    """The rate of death per second that low salinity adds, as in the Scottish model biotracker.

    It is 0.94 an hour in fresh water, half of that at 13.5, and nearly nothing above 25.
    """
    return 0.941 / HOUR / (1 + np.exp(0.594 * (salinity - 13.5)))
