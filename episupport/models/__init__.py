"""The named models. Each uses βSI/N, and can be read with ``print(epi.models.SIR)``.

`beta` is transmission, `gamma` recovery, `sigma` the end of latency, `omega` loss of immunity and
`mu` death. Where there are deaths, births replace them, except in the open populations, which
recruit `Lambda` people per unit time.
"""

from episupport.models.named import (
    ENDEMIC_SEIR,
    ENDEMIC_SIR,
    ENDEMIC_SIS,
    HEAT,
    ISLAND,
    ISLAND_VACCINATED,
    MSEIR,
    SEI,
    SEIJR,
    SEIR,
    SEIRS,
    SEIS,
    SI,
    SIR,
    SIRS,
    SIS,
)

__all__ = [
    "ENDEMIC_SEIR", "ENDEMIC_SIR", "ENDEMIC_SIS", "HEAT", "ISLAND", "ISLAND_VACCINATED", "MSEIR",
    "SEI", "SEIJR", "SEIR", "SEIRS", "SEIS", "SI", "SIR", "SIRS", "SIS",
]  # fmt: skip
