def check(kind):
    record, rows = kind.record, kind.rows
    record.lost.heat[rows] += kind.value("heat")
    record.own_outlets.append(
        record.outlet(("leaks", "vent"), rows[0], "vapor", kind.value("flow"))
    )
    kind.compare(kind.settings.results[0], [-kind.value("heat")] * len(rows))
