"""The charts show the result truly at any size, and matplotlib draws them without a murmur."""

import gc
import io
import itertools
import math
import pickle
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import networkx as nx
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text
from random_games import random_game, tangled_game

import pspe
from pspe import Additive, Firm, Game, Influence, InputError, Synergy, Worker
from pspe.reports import labels, marks, network
from pspe.reports.figures import plot_graph, plot_salaries, plot_split, plot_teams, plot_witness
from pspe.reports.gallery import charts_of
from pspe.reports.market_report import Report, report

pytestmark = pytest.mark.filterwarnings("error")

NAMES = [
    "$x^$",
    r"$\frac$ <b>&\"'",
    "_hidden",
    "東京 太郎",
    "שלום",
    "مرحبا",
    "a\u202eb",
    "long " * 50 + "end",
]


def solved(game):
    return Report(game, pspe.solve(game))


def length(row):
    return sum(span.end - span.start for span in row.spans)


def png(figure):
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=30)
    return buffer.getvalue()


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


@pytest.fixture(scope="module")
def odd():
    path = Synergy([(a, b, 2) for a, b in itertools.pairwise(NAMES)])
    return report(Game(NAMES, [Firm(NAMES[0], path), Firm(NAMES[2], path)]))


@pytest.mark.parametrize("seed", range(24))
def test_bars_add_up_to_the_result(seed):
    answer = report(tangled_game(seed) if seed % 2 else random_game(seed, preferences=seed % 4 == 0))
    result, charts = answer.result, charts_of(answer)
    assert ("witness" in charts) == (result.status == "no-equilibrium") == ("salaries" not in charts)
    firms = {firm.name: firm for firm in result.firms if firm.workers}
    assert {row.name for row in charts["teams"].panels[0].rows} - {"not hired"} == set(firms)
    if result.witness:
        totals, time, use = charts["witness"].panels
        assert list(map(length, totals.rows)) == pytest.approx([result.welfare, result.relaxation])
        assert all(length(row) <= 100 + 1e-6 for row in [*time.rows, *use.rows])
        return
    for row in charts["salaries"].panels[0].rows:
        assert (row.dot, row.spans[0].start, row.spans[0].end) == (
            result.salaries[row.name],
            *answer.ranges.salaries[row.name],
        )
    if firms:
        profit = sum(firm.profit for firm in firms.values())
        assert length(charts["split"].panels[0].rows[0]) == pytest.approx(profit + abs(result.payroll))


def test_a_worker_who_pays_to_join_is_drawn_left_of_zero():
    answer = solved(Game([Worker("fan", preferences={"club": 3})], [Firm("club", Additive({"fan": 1}))]))
    spans = charts_of(answer)["split"].panels[0].rows[0].spans
    assert [(span.start, span.end) for span in spans] == [(0, 4), (-3, 0)]


def test_many_salaries_are_sampled_from_highest_to_lowest_and_the_caption_says_so():
    values = {f"w{j}": j // 2 for j in range(200)}
    bars = charts_of(solved(Game(list(values), [Firm("firm", Additive(values), 2)])))["salaries"].panels[0]
    assert len(bars.rows) == marks.MOST_ROWS
    assert (bars.rows[0].name, bars.rows[0].dot, bars.rows[-1].dot) == ("w198 and 1 more", 99, 0)
    assert "50 of the 200 workers" in bars.caption


def test_teams_past_the_last_row_are_accounted_for():
    game = Game([f"w{j}" for j in range(30)], [Firm(f"f{j}", Additive({f"w{j}": j + 1})) for j in range(30)])
    bars = charts_of(solved(game))["teams"].panels[0]
    assert [row.name for row in bars.rows] == [f"f{j}" for j in range(29, 4, -1)]
    assert "25 most valuable of 30 teams; the rest are worth 15 together" in bars.caption


def test_a_small_graph_is_drawn_whole_with_repeated_edges_added_up():
    edges = [("a", "b", 1), ("b", "a", 2), ("b", "c", 5), ("c", "c", 7)]
    drawing = charts_of(solved(Game(list("abcd"), [Firm("firm", Synergy(edges), 2)])))["graph"].panels[0]
    assert sorted(text for _, text in drawing.numbers) == ["3", "5", "7"]
    assert {node.name for node in drawing.nodes if node.label_at} == set("abcd")
    assert "excerpt" not in drawing.caption


def test_weighted_cascade_shows_the_probability_of_each_direction():
    star = Influence([("a", "x"), ("a", "y")], probability="weighted-cascade", directed=False)
    drawing = charts_of(solved(Game(["a"], [Firm("brand", star)])))["graph"].panels[0]
    assert sorted(text for _, text in drawing.numbers) == ["0.5", "0.5", "1", "1"]


def test_a_large_network_is_cut_to_each_workers_surroundings_and_says_so():
    arcs = [(worker, f"{worker}{k}") for worker in "ab" for k in range(500)]
    drawing = charts_of(solved(Game(list("ab"), [Firm("brand", Influence(arcs), 2)])))["graph"].panels[0]
    assert [sum(node.name[0] == worker for node in drawing.nodes) for worker in "ab"] == [100, 100]
    assert "excerpt: 200 of 1,002 nodes" in drawing.caption
    for node in drawing.nodes:
        assert 0 < node.centre[0] < marks.WIDTH and 0 < node.centre[1] < drawing.height
    for a, b in itertools.combinations(drawing.nodes, 2):
        assert math.dist(a.centre, b.centre) > a.radius + b.radius


def test_a_dense_graph_keeps_its_strongest_edges_and_says_so(monkeypatch):
    monkeypatch.setattr(network, "MOST_EDGES", 3)
    graph = Synergy([(a, b, a + b) for a, b in nx.complete_graph(4).edges])
    drawing = charts_of(solved(Game(None, [Firm("firm", graph)])))["graph"].panels[0]
    assert sorted(text for _, text in drawing.numbers) == ["3", "4", "5"]
    assert "3 of the 6 edges" in drawing.caption


def test_firms_with_different_graphs_get_a_drawing_each():
    panels = charts_of(solved(pspe.example("two-networks")))["graph"].panels
    assert [panel.heading for panel in panels] == ["For first", "For second"]


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (-0.0, "0"),
        (2 / 3, "0.6667"),
        (9999.7, "10,000"),
        (1234567.8, "1,234,568"),
        (3e-9, "3e-09"),
        (2e30, "2e+30"),
    ],
)
def test_numbers_are_short(number, text):
    assert labels.brief(number) == text


@pytest.mark.parametrize(
    ("start", "end", "ticks"),
    [(0, 0, [0, 1]), (0, 2, [0, 1, 2]), (0, 1.5, [0, 0.5, 1, 1.5]), (-3, 4, [-2, 0, 2, 4])],
)
def test_ticks_are_round_and_never_split_a_head_count(start, end, ticks):
    row = marks.Row("", (marks.Span(start, end, marks.BLUE),), "")
    assert marks.Bars(columns=("", "", ""), rows=(row,)).ticks == ticks


def test_no_two_firms_in_a_legend_look_alike():
    used = [*marks.FIRM_MARKS, marks.OTHER_FIRM, marks.IDLE, marks.BYSTANDER]
    assert len(set(used)) == len(used)


def test_figures_hold_the_figures_of_the_result():
    axes = plot_split(report(pspe.example("studios"))).axes[0]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([460, 240])
    figure = plot_witness(solved(pspe.example("four-firms-gap")))
    assert isinstance(figure, Figure) and {"23", "23.5"} <= texts(figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("plot", [plot_teams, plot_split, plot_salaries, plot_graph])
def test_odd_names_are_drawn_as_plain_text_without_warnings(odd, plot, caplog):
    figure = plot(odd)
    png(figure)
    assert {"$x^$", "_hidden"} <= texts(figure)
    assert not caplog.records


def test_letters_that_no_font_has_become_escapes(odd, monkeypatch):
    fonts = [font for font in font_manager.fontManager.ttflist if font.name == "DejaVu Sans"]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", fonts)
    figure = plot_salaries(odd)
    png(figure)
    assert any(text.startswith(r"\u6771\u4eac") for text in texts(figure))
    assert "שלום" in texts(figure)


def test_threads_draw_the_same_figures_and_leave_no_state(odd, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    settings, plots = dict.copy(matplotlib.rcParams), [plot_teams, plot_graph]
    alone = [png(plot(odd)) for plot in plots]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda plot: png(plot(odd)), plots * 2)) == alone * 2
    assert dict.copy(matplotlib.rcParams) == settings


def test_a_chart_that_does_not_apply_is_refused_with_the_reason():
    gap = solved(pspe.example("four-firms-gap"))
    with pytest.raises(InputError, match="no equilibrium was found"):
        plot_salaries(gap)
    with pytest.raises(InputError, match="synergy or influence"):
        plot_graph(gap)
    with pytest.raises(InputError, match="such as that of solve, not Game"):
        plot_teams(gap.game)
    with pytest.raises(InputError, match="two named workers, not 3"):
        pspe.plot_region(gap)
    with pytest.raises(InputError, match="a result of simulate"):
        pspe.plot_path(gap)
    coded = pspe.solve(Game(["a"], [Firm("firm", lambda team: 3 * len(team), 2)]))
    with pytest.raises(InputError, match=r"pspe\.Report\(game, result\)"):
        plot_graph(pickle.loads(pickle.dumps(coded)))
    assert texts(plot_witness(pickle.loads(pickle.dumps(gap.result)))) == texts(plot_witness(gap.result))


@pytest.mark.parametrize(
    ("plot", "question", "example", "text"),
    [
        (plot_salaries, pspe.solve, "studios", "65"),
        (plot_salaries, pspe.ranges, "studios", "65 – 145"),
        (plot_salaries, pspe.solve, "freight-tender", "Hull-York"),
        (plot_split, pspe.payments, "freight-tender", "1,830"),
        (plot_split, pspe.payments, "spectrum-sale", "655"),
        (plot_teams, pspe.partition, "studios", "340"),
        (plot_graph, pspe.solve, "synergy-figure", "The graph, by employer"),
        (plot_witness, pspe.solve, "four-firms-gap", "23.5"),
    ],
)
def test_a_plot_takes_a_plain_result(plot, question, example, text):
    assert text in texts(plot(question(pspe.example(example))))


def test_a_result_keeps_neither_samples_alive_nor_python_code_in_its_pickle():
    game = Game(["a"], [Firm("brand", Influence([("a", "x")], probability=0.5, samples=50))])
    result, valuation = pspe.solve(game), weakref.ref(game.firms[0].valuation)
    del game
    gc.collect()
    assert valuation() is None and "x" in texts(plot_graph(result))
    coded = pspe.solve(Game(["a"], [Firm("firm", lambda team: 3 * len(team), 2)]))
    assert "3" in texts(plot_salaries(pickle.loads(pickle.dumps(coded))))
