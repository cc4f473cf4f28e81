import pytest

from savarit.case.tables import read_table
from savarit.errors import InvalidCaseError


@pytest.mark.parametrize(
    "content",
    [
        "x,T (K)\n0.125,350.5\n0.5,340\n",
        "x;T [°C]\r\n0,125;77,350\r\n0,5;66,85\r\n".encode("cp1252"),
        "X\tT / K\n0.125\t350.5\n0.5\t340\n".encode("utf-16"),
        'x,"T, K"\n"0,125","350,5"\n"0,5",340\n',
        "Ethanol, water\n\nPressure,1 atm\nx,T (K),\n,,\n 0.125 "
        ",\u00a0350.5,\n\n0.5,340\nSource: own\n",
        "VLE; run 2\nx (mol%);T in K\n12,5;350,5\n50;340\n",
        "x,T\n-,K\n0.125,350.5\n0.5,340\n",
        "x,T\n12.5 %,350.5 K\n50 %,66.85 °C\n",
        "sep=|\n# measured\nx|T (K)\n0.125|350.5\nx|T (K)\n0.5|340\n",
        ",x,T (K)\n0,0.125,350.5\n1,0.5,340\n",
        "x   T[K]\n0.125   350.5\n0.5   340\n",
        "#,solvent,x,T (K)\n#1,1-butanol,0.125,350.5\n#2,water,0.5,340\n",
    ],
)
def test_tables_as_people_save_them(save, content):
    table = read_table(save(content, "data.csv"))
    assert table.column("x", "fraction") == [0.125, 0.5]
    assert table.column("T", "temperature") == pytest.approx([350.5, 340])


def test_one_column_with_decimal_commas(save):
    table = read_table(save("Runs\nspecs.reflux_ratio\n1,5\n2,25\n", "data.csv"))
    assert table.column("specs.reflux_ratio", "none") == [1.5, 2.25]


def test_brackets_that_hold_a_name_stay_in_the_header(save):
    table = read_table(save("x (water),y (a),P (psig)\n0.1,0.2,0\n", "data.csv"))
    assert (table.headers, table.units) == (("x (water)", "y (a)", "P"), ("", "", "psig"))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("x;T (K)\n1;1,000\n", "line 2.*ambiguous"),
        ("x;T (K)\n0,5;1.000\n", "line 2.*ambiguous"),
        ("x,T (K)\n0,5,350,5\n", "line 2 has 4 cells.*semicolons"),
        ("x,T (K)\n#N/A,350\n0.5,340\n", 'line 2, column "x".*not a number'),
        ("x,T (K)\n0.5,340\n0.6\n", 'line 3, column "T".*empty'),
        ("x,T\n0.5,340\n", r'no unit.*"T \(K\)"'),
        ("x (wt%),T (K)\n50,340\n", "mass basis"),
        ("x,T (kPa)\n0.5,340\n", "not temperature"),
        ("x,X\n0.5,0.5\n", "two columns"),
        ("x,y\n0.5,0.5\n", 'no column "T"'),
        ("0.5,340\n0.6,350\n", "no header"),
        ("x,T (K)\n", "no rows"),
        ("\n", "empty"),
        ("x," * 1001, "1000 columns"),
    ],
    ids=lambda value: value[:20],
)
def test_doubtful_tables_are_refused(save, content, said):
    with pytest.raises(InvalidCaseError, match=said):
        table = read_table(save(content, "data.csv"))
        table.column("x", "fraction")
        table.column("T", "temperature")


@pytest.mark.parametrize(
    "text",
    [
        "name,flow\nlow,80\nmid,100\nhigh,120\nTotal,300\n",
        "name,flow\nlow,80\nmid,100\nhigh,120\nGRAND TOTAL:,300\nAverage,100\n",
        ",p,flow\nlow,1,80\nmid,2,100\nhigh,3,120\nTotal,6,300\n",
        "name;flow\nlow;80,0\nmid;100,0\nhigh;120,0\nSumme;300,0\n",
        "name,flow\nlow,80\nmid,100\nPlant A total,180\nhigh,120\n",
        "name,flow\nlow,80\nmid,100\nhigh,120\n,300\n",
        "p,flow\n1,80\n2,100\n3,120\nTotal,300\n",
        "p,flow\n1,80\n2,100\n3,120\nMean,100\n",
    ],
)
def test_a_row_of_totals_is_no_data(tmp_path, text):
    (tmp_path / "rows.csv").write_text(text, encoding="utf-8")
    table = read_table(tmp_path / "rows.csv")
    assert table.column("flow", "none") == [80, 100, 120]
    assert "left out" in table.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "name,flow\nMin,80\nAverage,100\nMax,180\n",
        "name,flow\nnear total reflux,80\nb,100\nc,180\n",
        "column.condenser,flow\npartial,80\ntotal,100\ntotal,180\n",
        "flow\n80\n100\n180\n",
    ],
)
def test_a_row_that_only_looks_like_a_total_is_kept(tmp_path, text):
    (tmp_path / "rows.csv").write_text(text, encoding="utf-8")
    table = read_table(tmp_path / "rows.csv")
    assert (table.column("flow", "none"), table.warnings) == ([80, 100, 180], [])
