"""What Chromium makes of the page. One start measures every page, in frames of a phone's and a desk's width."""

import html
import itertools
import json
import os
import re
import shutil
import subprocess

import pytest

import pspe
from pspe import Firm, Game, Synergy, Weighted, Worker
from pspe.reports.market_report import Report, report

NAMES = [
    "<script>document.title='ran'</script>",
    "</title></svg><img src=missing.png>",
    "\"' onmouseover='x' &amp; $x$",
    "東京 太郎",
    "שלום עולם",
    "unbroken" * 40,
]
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
MEASURE = """
onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    const width = element => element.getBoundingClientRect().width;
    found[frame.id] = {
      title: page.title,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      height: page.body.scrollHeight,
      tags: [...new Set(all("*").map(element => element.localName))],
      attributes: [...new Set(all("*").flatMap(element => element.getAttributeNames()))],
      fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
      cells: all("td").map(cell => cell.textContent),
      split: all("#split figure:first-of-type .block").map(block => width(block) / width(block.parentNode)),
      nodes: all(".graph .node").map(node => [node.textContent, getComputedStyle(node).fill, width(node)]),
    };
  }
  document.body.textContent = JSON.stringify(found);
};
"""


@pytest.fixture(scope="module")
def reports():
    path = Synergy([(a, b, 1) for a, b in itertools.pairwise(NAMES)])
    crowd = Game(
        [Worker(f"worker {j}", 1 + j % 2) for j in range(1000)], [Firm("firm", Weighted(exponent=0.5), 100)]
    )
    return {
        "studios": report(pspe.example("studios")),
        "gap": report(pspe.example("four-firms-gap")),
        "odd": report(Game(NAMES, [Firm(NAMES[1], path), Firm(NAMES[5], path)], NAMES[1], NAMES)),
        "crowd": Report(crowd, pspe.solve(crowd)),
    }


@pytest.fixture(scope="module")
def seen(reports, tmp_path_factory):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        assert not os.environ.get("CI"), "chromium must be installed in CI"
        pytest.skip("chromium is not installed")
    folder = tmp_path_factory.mktemp("browser")
    frames = (
        f'<iframe id="{name} {width}" width="{width}" srcdoc="{html.escape(answer.to_html())}"></iframe>'
        for name, answer in reports.items()
        for width in (340, 1100)
    )
    host = folder / "frames.html"
    host.write_text(
        f"<!DOCTYPE html><meta charset=utf-8><script>{MEASURE}</script>{''.join(frames)}", "utf-8"
    )
    command = [browser, *FLAGS.split(), f"--user-data-dir={folder / 'profile'}", "--dump-dom", host.as_uri()]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.insert(1, "--no-sandbox")
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180)
    found = re.search(r"<body>(\{.*\})</body>", done.stdout, re.S)
    assert found, done.stderr
    pages = json.loads(html.unescape(found[1]))
    assert len(pages) == 2 * len(reports)
    return pages


def test_no_page_scrolls_sideways(seen):
    assert {name: page["overflow"] for name, page in seen.items()} == dict.fromkeys(seen, 0)


def test_no_page_holds_a_script_or_fetches_anything(seen):
    for page in seen.values():
        assert page["fetched"] == 0
        assert not {"script", "img", "link", "iframe", "object", "a"} & set(page["tags"])
        assert not [name for name in page["attributes"] if re.match("on|src|href", name)]


def test_names_arrive_as_the_text_they_are(seen):
    assert seen["odd 1100"]["title"] == NAMES[1]
    assert set(NAMES) <= set(seen["odd 1100"]["cells"])


@pytest.mark.parametrize("width", [340, 1100])
def test_profit_and_payroll_are_drawn_to_scale(seen, width):
    assert seen[f"studios {width}"]["split"] == pytest.approx([460 / 700, 240 / 700], abs=0.002)


def test_every_node_is_visible_in_the_colour_of_its_employer_alone(seen, reports):
    fills = {title: fill for title, fill, width in seen["odd 340"]["nodes"] if width > 5}
    firms = reports["odd"].result.firms
    first, second = ({fills[f"{name}: {firm.name}"] for name in firm.workers} for firm in firms)
    assert len(first) == len(second) == 1 and first != second


def test_a_thousand_workers_take_a_few_screens_and_are_all_in_the_tables(seen):
    assert seen["crowd 1100"]["height"] < 4000
    assert {f"worker {j}" for j in range(1000)} <= set(seen["crowd 1100"]["cells"])
