"""Physical constants, which are exact in SI."""

import math

ELEMENTARY_CHARGE = 1.602176634e-19
PLANCK = 6.62607015e-34
HBAR = PLANCK / (2 * math.pi)
PAIR_CHARGE = 2 * ELEMENTARY_CHARGE
LIGHT_SPEED = 299792458.0
