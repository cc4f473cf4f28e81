"""Reference problems with two liquids or several steady states, as cases."""

import savarit

KMOL_H = 1 / 3.6
# Perry's Handbook, 8th edition, Table 13-4: log10(P/torr) = A - B/(t + C).
ANTOINE = {
    "water": (8.07131, 1730.630, 233.426),
    "ethanol": (8.11220, 1592.864, 226.184),
    "1-propanol": (8.37895, 1788.020, 227.438),
    "1-butanol": (7.36366, 1305.198, 173.427),
    "benzene": (6.87987, 1196.760, 219.161),
}
# With these, molar overflow is constant.
FLAT = {"liquid_enthalpy": "0", "vapor_enthalpy": "30000"}


def thermo(model, names, pairs):
    """``pairs`` go in the order 1-2, 1-3, 2-3."""
    places = [(i, j) for i in range(len(names)) for j in range(i + 1, len(names))]
    data = {
        name: FLAT | {"vapor_pressure": "101325/760*10**({} - {}/(T - 273.15 + {}))".format(*own)}
        for name, own in ANTOINE.items()
        if name in names
    }
    return {
        "components": names,
        "model": model,
        "excess_enthalpy": False,
        "data": data,
        "pairs": [
            {"components": [names[i], names[j]], **pair}
            for (i, j), pair in zip(places, pairs, strict=True)
        ],
    }


# McDonald and Floudas, AIChE J. 41, 1798 (1995).
NEAR_PLAIT = thermo(
    "nrtl",
    ["1-propanol", "1-butanol", "water"],
    [
        {"a": [-0.61259, 0.71640], "b": [0, 0], "alpha": 0.3},
        {"a": [-0.07149, 2.74250], "b": [0, 0], "alpha": 0.3},
        {"a": [0.90047, 3.51307], "b": [0, 0], "alpha": 0.48},
    ],
)
# Perry's Table 13-2.
BUTANOL = thermo("van-laar", ["water", "1-butanol"], [{"a": [1.0996, 4.1760], "b": [0, 0]}])
ETHANOL_BENZENE = thermo(
    "nrtl",
    ["ethanol", "water", "benzene"],
    [
        {"a": [0, 0], "b": [-29.17, 624.87], "alpha": 0.2937},
        {"a": [0, 0], "b": [259.73, 536.39], "alpha": 0.4774},
        {"a": [0, 0], "b": [1800, 1150], "alpha": 0.2},
    ],
)


def feed(thermo, flows, **keys):
    """A boiling liquid of these component flows in kmol/h, unless ``keys`` give a temperature."""
    amounts = {n: KMOL_H * flow for n, flow in zip(thermo["components"], flows, strict=True)}
    return {"component_flow": amounts, **({} if "temperature" in keys else {"q": 1}), **keys}


def ethanol_dryer(distillate=29):
    return savarit.Case(
        thermo=ETHANOL_BENZENE,
        column={
            "stages": 16,
            "pressure": "1 atm",
            "condenser": "decanter",
            "reflux_temperature": "313.15 K",
            "decanter_reflux": {"organic": 1},
        },
        feeds={"main": feed(ETHANOL_BENZENE, [84, 15, 1], stage=4)},
        specs={"distillate.flow": f"{distillate} kmol/h", "boilup.flow": "300 kmol/h"},
    )


def two_strippers():
    """Perry's Fig. 13-89."""

    def stripper(stages, layer):
        top = {"from": f"units.drum.{layer}", "stage": 1}
        return {"stages": stages, "pressure": "1 atm", "condenser": "none", "feeds": {"top": top}}

    return savarit.Case(
        thermo=BUTANOL,
        units={
            "drum": {
                "type": "decanter",
                "temperature": "343.15 K",
                "feeds": {
                    "main": feed(BUTANOL, [85, 15], temperature="343.15 K", pressure="1 atm"),
                    "from_water": {"from": "columns.water.distillate"},
                    "from_butanol": {"from": "columns.butanol.distillate"},
                },
            }
        },
        columns={"water": stripper(4, "aqueous"), "butanol": stripper(8, "organic")},
        specs={
            "columns.water.bottoms.composition.1-butanol": 0.0005,
            "columns.butanol.bottoms.composition.1-butanol": 0.999,
        },
    )


def wet_column(**changes):
    """Water and butanol under a plain condenser, with two liquids on the upper trays."""
    return savarit.Case(
        thermo=BUTANOL,
        column={"stages": 10, "pressure": "1 atm"},
        feeds={"main": feed(BUTANOL, [30, 70], stage=5)},
        specs={"reflux_ratio": 1.5, "distillate.flow": "35 kmol/h"},
    ).updated(changes)


def mass_reflux(reflux, boilup, flat=False):
    """Methanol and propanol (Jacobsen and Skogestad, AIChE J. 37, 499, 1991), by the minute."""
    x = "((exp(4000*(1/T - 1/370)) - 1)/2.55)"
    curved = {
        "liquid_enthalpy": f"16670*exp(-1.087*{x})",
        "vapor_enthalpy": f"13490*exp(-3.98*{x}) + 43970*exp(-0.088*{x})",
    }
    data = {
        name: (FLAT if flat else curved)
        | {"molar_mass": mass, "vapor_pressure": f"{alpha}*101325*exp(4000*(1/370 - 1/T))"}
        for name, mass, alpha in (("light", "32.04 g/mol", 3.55), ("heavy", "60.1 g/mol", 1))
    }
    composition = {"light": 0.5, "heavy": 0.5}
    return savarit.Case(
        thermo={"components": list(data), "model": "ideal", "data": data},
        column={"stages": 9, "pressure": "1 atm"},
        feeds={"main": {"flow": "1 kmol/min", "composition": composition, "q": 1, "stage": 6}},
        specs={"reflux.mass_flow": f"{reflux} kg/min", "boilup.flow": f"{boilup} kmol/min"},
    )


def methyl_butyrate():
    """Güttinger, Dorn and Morari, Ind. Eng. Chem. Res. 36, 794 (1997)."""
    names = ["methanol", "methyl butyrate", "toluene"]
    table = thermo(
        "wilson",
        names,
        [
            {"a": [0.7411, -1.0250], "b": [-477.00, 72.78]},
            {"a": [0.9645, -0.9645], "b": [-903.1024, -140.9995]},
            {"a": [-1.4350, 2.7470], "b": [768.20, -1419.0]},
        ],
    )
    curves = ("23.4832 - 3634.01/(T - 33.768)", "20.5110 - 2664.30/(T - 79.483)")
    curves += ("20.9064 - 3096.52/(T - 53.668)",)
    table["data"] = {
        name: FLAT | {"vapor_pressure": f"exp({curve})"}
        for name, curve in zip(names, curves, strict=True)
    }
    return savarit.Case(
        thermo=table,
        column={"stages": 41, "pressure": "1 bar"},
        feeds={"main": feed(table, [0.4098370, 0.01229769, 0.06090665], stage=21)},
        specs={"distillate.flow": "0.45 kmol/h", "boilup.flow": "1.38 kmol/h"},
    )
