import pytest

from savarit.case import load

TERNARY = """\
title = "Benzène from toluene"

[thermo]
components = ["benzene", "cyclohexane", "toluene"]
model = "nrtl"

[[thermo.pairs]]
components = ["benzene", "cyclohexane"]
b = [156.57, -24.79]

[column]
stages = { min = 6, max = 40 }
pressure = "1 atm"

[feeds.main]
flow = "90 kmol/h"
composition = { benzene = 0.5, cyclohexane = 0.2, toluene = 0.3 }
temperature = "80 °C"

[specs]
distillate.recovery.benzene = { min = 0.974 }
bottoms.recovery.toluene = { min = 0.982 }
"""


@pytest.fixture
def text():
    return TERNARY


@pytest.fixture
def save(tmp_path):
    def save(content, name="case.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def case(save):
    return load(save(TERNARY))
