"""Benzene, toluene and xylene: the direct and the indirect sequence against a dividing wall."""

import savarit

CASE = savarit.Case(
    title="Benzene, toluene and xylene",
    thermo={"components": ["benzene", "toluene", "p-xylene"], "model": "ideal"},
    column={"pressure": "1 atm"},
    feeds={
        "main": {
            "flow": "360 kmol/h",
            "composition": {"benzene": 0.3, "toluene": 0.4, "p-xylene": 0.3},
            "vapor_fraction": 0,
        }
    },
    products={"benzene": 0.99, "toluene": 0.99, "p-xylene": 0.99},
)


def compare() -> savarit.Result:
    return savarit.sequence(CASE, only=["direct", "indirect", "dividing-wall"])


if __name__ == "__main__":
    print(compare())
