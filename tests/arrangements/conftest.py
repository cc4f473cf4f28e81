import pytest

import savarit


@pytest.fixture(scope="session")
def alpha_case():
    """Builds a constant-volatility case of 100 mol/s, whose components are a, b, c and so on."""

    def build(volatility=(9, 3, 1), composition=(0.3, 0.4, 0.3), q=1, **tables):
        names = "abcdefg"[: len(volatility)]
        return savarit.Case(
            thermo={
                "components": list(names),
                "model": "constant-alpha",
                "volatility": dict(zip(names, volatility, strict=True)),
            },
            feeds={
                "main": {
                    "flow": 100,
                    "composition": dict(zip(names, composition, strict=True)),
                    "q": q,
                }
            },
            **tables,
        )

    return build
