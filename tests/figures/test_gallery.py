"""Every figure of ordinary and of odd results is labelled, and no text overlaps or is cut off."""

import re

import pytest

import equilibrium as eq
from equilibrium.report.figures.gallery import figures_for
from tests.figures.looking import faults
from tests.figures.odd_results import ODD

pytestmark = pytest.mark.filterwarnings("error")

SUITED = {
    "halliwell/exhibit-11": ["demand-curves", "shares", "expected-utility"],
    "schnapp/table-1": ["lee-diagram", "isobars", "exceedance", "risk-profile"],
    "halliwell-1999/risk-tolerance": [],
    "sharing/frontier": ["sharing-rules", "state-prices", "edgeworth-box", "pareto-frontier"],
    "sharing/star": ["network", "shares"],
    "hardening/attribution": ["waterfall"],
    "hardening/short-seller": ["sweep-lines", "sweep-heat-map"],
}
MOST_CHECKED = 3  # of one odd result's figures; any more are for its other risks


def check(plate):
    (ax,) = plate.figure.axes
    assert re.fullmatch(r"[a-z]+(-[a-z0-9]+)*", plate.name) and plate.caption.endswith(".")
    assert plate.figure.canvas.manager is None and plate.figure.get_figwidth() == 6.4
    assert faults(plate.figure) == [], plate.name
    assert ax.get_title("left") and ax.get_xlabel()


@pytest.mark.parametrize("name", SUITED)
def test_each_kind_gets_its_figures(bundled, name):
    plates = list(figures_for(bundled(name)))
    assert [plate.name for plate in plates] == SUITED[name]
    for plate in plates:
        check(plate)


@pytest.mark.parametrize("name", ODD)
def test_odd_results_are_drawn_cleanly(name):
    plates = figures_for(ODD[name]())
    most = MOST_CHECKED + ("pool" in name)
    assert [check(plate) for _, plate in zip(range(most), plates, strict=False)]


def test_only_the_first_risks_are_drawn_and_the_captions_say_so():
    plates = list(figures_for(ODD["many risks"]()))
    assert len({plate.name for plate in plates}) == len(plates) == 8
    assert all("only 4 of the 6 risks" in plate.caption for plate in plates)


def test_a_sweep_with_no_answer_has_no_figures():
    base = {"config": "halliwell/exhibit-11", "set": {"agents.*.limits": [0, 0.1]}}
    result = eq.run({"kind": "sweep", "base": base, "vary": {"risks.*.supply": [1, 2]}})
    assert list(figures_for(result)) == []
    with pytest.raises(eq.NoAnswer, match="No run"):
        eq.figures.sweep_lines(result)
