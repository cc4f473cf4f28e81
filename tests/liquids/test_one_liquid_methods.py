"""The methods that take one liquid say so wherever the mixture would form two."""

import pytest

import savarit


def column(shares, specs=None, **tables):
    feed = {"flow": "100 kmol/h", "composition": shares, "vapor_fraction": 0}
    return savarit.Case(
        thermo={"components": [*shares], "model": "nrtl"},
        column={"pressure": "1 atm"},
        feeds={"main": feed},
        specs=specs or {},
        **tables,
    )


def wet_butanol(water=0.6, **specs):
    purities = {"distillate.composition.water": water, "bottoms.composition.1-butanol": 0.99}
    limits = {path: {"min": purity} for path, purity in purities.items()}
    return column({"water": 0.3, "1-butanol": 0.7}, limits | specs)


def sequence_of(shares):
    products = {f"p{k}": {"components": [name], "purity": 0.98} for k, name in enumerate(shares)}
    return column(shares, products=products)


def splits(result):
    return [text for text in result["warnings"] if "split" in text and "two" in text]


@pytest.mark.slow
@pytest.mark.parametrize("study", [savarit.limits, savarit.shortcut, savarit.step])
def test_an_answer_warns_only_if_a_liquid_splits(study):
    assert splits(study(wet_butanol(reflux_ratio=2)))
    specs = {"distillate.composition.methanol": 0.95, "bottoms.composition.water": 0.95}
    assert not splits(study(column({"methanol": 0.5, "water": 0.5}, specs | {"reflux_ratio": 2})))


def test_the_minimum_stages_have_a_warning_of_their_own():
    said = splits(savarit.limits(wet_butanol(0.72)))
    assert any(text.startswith("At total reflux") for text in said)


def test_a_refusal_names_the_pair_that_splits():
    case = wet_butanol(0.72, reflux_ratio=2)
    with pytest.raises(savarit.InfeasibleError, match="water and 1-butanol can split") as caught:
        savarit.step(case)
    assert caught.value.details["one_liquid_assumed"]


def test_a_refusal_of_liquids_that_mix_says_nothing_of_two():
    specs = {"distillate.composition.methanol": 0.99, "bottoms.composition.water": 0.99}
    with pytest.raises(savarit.InfeasibleError) as caught:
        savarit.step(column({"methanol": 0.5, "water": 0.5}, specs | {"reflux_ratio": 0.2}))
    assert "one liquid" not in caught.value.message


def test_kremsers_method_warns_of_a_liquid_that_splits():
    at = {"temperature": "25 degC", "pressure": "1 atm"}
    case = savarit.Case(
        thermo={"components": ["nitrogen", "toluene", "water"], "model": "nrtl"},
        column={"stages": 5, "pressure": "1 atm", "condenser": "none", "reboiler": "none"},
        feeds={
            "wet": {"flow": 100, "composition": {"water": 0.99, "toluene": 0.01}, "stage": 1, **at},
            "gas": {"flow": 2, "composition": {"nitrogen": 1}, "stage": 5, **at},
        },
    )
    assert splits(savarit.shortcut(case))
    dissolved = {"feeds.wet.composition": {"water": 0.99999, "toluene": 0.00001}}
    assert not splits(savarit.shortcut(case.updated(dissolved)))


def test_the_screening_of_sequences_names_the_pair_that_splits():
    case = sequence_of({"methanol": 0.4, "n-decane": 0.3, "n-tetradecane": 0.3})
    assert "methanol and n-decane can split" in splits(savarit.sequence(case, top=0))[0]
    case = sequence_of({"methanol": 0.4, "ethanol": 0.3, "1-butanol": 0.3})
    assert not splits(savarit.sequence(case, top=0))


def test_a_sequence_says_that_a_decanter_would_cross_its_azeotrope():
    with pytest.raises(savarit.InfeasibleError, match="A decanter would cross it"):
        savarit.sequence(sequence_of({"methanol": 0.4, "water": 0.4, "1-butanol": 0.2}))
