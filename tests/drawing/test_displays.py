"""What objects show in a terminal and in a notebook, where a name must never become markup."""

from html.parser import HTMLParser

import pytest

import circuitqed as cq
from circuitqed.units import GHz, ns

from .circuits import cap, line, port, transmon

NAME = "</pre><i>q</i> &amp; $x$"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def model():
    return cq.compile(port() >> cap(10) >> line(5.8) >> cap(5) >> transmon(NAME))


SHOWN = {
    "circuit": (lambda model: model.circuit, ["EJ=15 GHz", "5.8 mm", ">>"]),
    "model": (lambda model: model, ["two-way", "GHz"]),
    "stability": (lambda model: cq.stability(model, cq.Leapfrog()), ["stable up to", "network"]),
    "result": (lambda model: cq.simulate(model, 0.5 * ns), ["500 ps", "populations"]),
    "modes": (lambda model: cq.modes(model, 5.5 * GHz, 7 * GHz)[0], ["GHz"]),
    "comparison": (
        lambda model: cq.compare(model, 0.5 * ns, [cq.Leapfrog()], observable=NAME),
        ["Leapfrog"],
    ),
}


@pytest.mark.parametrize("case", SHOWN)
def test_displays_say_what_matters_and_keep_names_as_text(case, model):
    make, facts = SHOWN[case]
    page = Page((thing := make(model))._repr_html_())
    assert "i" not in page.tags
    for text in (repr(thing), page.text):
        assert [fact for fact in (*facts, NAME) if fact not in text] == []
        assert len(text.splitlines()) < 20
