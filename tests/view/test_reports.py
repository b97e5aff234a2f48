from tracking_data import example

import astrocov

HOSTILE = "<img src=x onerror=alert(1)>"


def test_the_determination_report_shows_every_tab(show, tmp_path):
    result = astrocov.determine(example(tmp_path, '"12h"', '"3h"', "Svalbard", HOSTILE))
    tab = show(astrocov.determination_page(result).html)
    seen = ""
    for button in tab.query_selector_all(".tabs button"):
        button.click()
        seen += tab.inner_text(".charts")
    for words in (
        "In-track sigma",
        "Rotation to RIC",
        "Range residuals",
        "Filter-smoother test",
        "Radial error",
        HOSTILE,
    ):
        assert words in seen
    assert len(tab.query_selector_all(".mark.pass")) >= 2
    assert all(tab.evaluate("astrocov.drawn(4000).ellipsoids"))
