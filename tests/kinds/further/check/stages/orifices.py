def check(kind):
    record = kind.record
    for row in kind.rows:
        below = record.pressure[row] + kind.value("resistance") * record.vapor[row + 1] ** 2
        kind.findings.compare(f"profile.{row + 2}.pressure", record.pressure[row + 1], below)
    record.exempt.setdefault("pressure", []).extend(kind.rows)
