import pytest
from report.browser import chromium, find_chromium
from report.columns import HOSTILE_NAMES, HOSTILE_TITLE, column

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    executable = find_chromium()
    if executable is None:
        pytest.skip("Chromium is not on PATH, and the variable CHROMIUM does not name it.")
    with chromium(executable) as running:
        yield running


def opened(browser, name, folder):
    path = folder / "report.html"
    column(name).report(path)
    assert browser.open(path), "a figure was not drawn"
    assert browser.errors() == []
    assert browser.requests() == [path.as_uri()]


def texts(browser, selector):
    return browser.evaluate(f"[...document.querySelectorAll('{selector}')].map(e => e.textContent)")


@pytest.mark.parametrize("name", ["design", "binary"])
def test_the_report_opens_with_no_error_and_no_request(browser, name, tmp_path):
    opened(browser, name, tmp_path)
    titles = [figure.layout.title.text for figure in column(name).figures().values()]
    assert texts(browser, "figure .gtitle") == titles
    order = browser.evaluate("[...document.querySelector('main').children].map(e => e.tagName)")
    assert order[:2] == ["HEADER", "SECTION"]
    assert order.index("FIGURE") < order.index("SECTION", 2)
    assert texts(browser, "h2")[-2:] == ["Independent check: passed", "The case"]


def test_titles_and_names_stay_text(browser, tmp_path):
    opened(browser, "hostile", tmp_path)
    assert browser.evaluate("window.ran") is None
    assert browser.evaluate("document.title") == HOSTILE_TITLE
    assert texts(browser, "h1") == [HOSTILE_TITLE]
    assert texts(browser, "section img, section b, section i") == []
    assert texts(browser, "[data-name=liquid_composition] .legendtext") == HOSTILE_NAMES


def test_the_browser_does_notice_errors_and_requests(browser, tmp_path):
    path = tmp_path / "bad.html"
    path.write_text('<img src="absent.png"><script>console.error("a"); missing()</script>')
    browser.open(path)
    assert (tmp_path / "absent.png").as_uri() in browser.requests()
    assert len(browser.errors()) == 3


def test_a_wide_table_is_parted_to_fit_the_printed_page(browser, tmp_path):
    opened(browser, "twenty", tmp_path)
    browser.evaluate("document.querySelector('main').style.width = '920px'")
    widths = browser.evaluate("[...document.querySelectorAll('table')].map(e => e.offsetWidth)")
    assert max(widths) <= 920
    assert texts(browser, "th small").count("cut 19") == 2  # in the liquid and in the vapour


def test_a_notebook_gets_tables_and_no_script():
    html = column("hostile")._repr_html_()
    assert "<table>" in html
    assert "<script" not in html
    assert "<img" not in html
