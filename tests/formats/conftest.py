"""A small valid file of every format, and the way to read each."""

import json
from typing import NamedTuple

import pytest

from pspe.formats import game_from_dict, load, load_offers, load_outcome

GAME = {
    "version": 1,
    "description": "Café",
    "workers": [
        {"name": "José", "weight": 3, "count": 2, "reservation_wage": 0.5, "preferences": {"Müller": -0.25}},
        {"name": "junior", "weight": 2, "count": 3},
        "ada",
    ],
    "firms": [
        {"name": "Müller", "count": 2, "valuation": {"type": "weighted", "cap": 6, "scale": 1.5}},
        {"name": "h", "valuation": {"type": "homogeneous", "values": [0, 4, 7, 8]}},
        {"name": "x", "valuation": {"type": "xor", "bids": [{"workers": ["ada", "junior"], "value": 7.25}]}},
        {"name": "u", "valuation": {"type": "unit-demand", "values": {"junior": 2}}},
        {"name": "b", "valuation": {"type": "budget-additive", "values": {"José": 2, "ada": 3}, "budget": 4}},
    ],
}
GRAPH_GAME = {
    "workers": ["José", "b"],
    "firms": [
        {"name": "s", "valuation": {"type": "synergy", "edges": [["José", "b", 2.5], ["b", "b"]]}},
        {"name": "m", "valuation": {"type": "synergy", "matrix": [[1, 2], [2, 0]]}},
        {
            "name": "i",
            "valuation": {
                "type": "influence",
                "edges": [["José", "c", 0.5], ["b", "c"]],
                "probability": "weighted-cascade",
                "directed": False,
                "count_workers": True,
                "samples": 50,
                "seed": 3,
            },
        },
    ],
}
OUTCOME = {
    "version": 1,
    "firms": [{"name": "Müller", "workers": {"José": 2}}, {"workers": ["ada"]}],
    "salaries": {"José": [1.5, 2], "ada": 0},
}
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="weight" attr.type="double"><default>0.25</default></key>
<graph edgedefault="directed">
<node id="José"/><node id="b"/><node id="c"/>
<edge source="José" target="b"><data key="d0">0.5</data></edge>
<edge source="b" target="c"/>
</graph></graphml>
"""
GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
<graph defaultedgetype="directed">
<attributes class="node"><attribute id="0" title="reach" type="double"><default>2</default></attribute></attributes>
<nodes>
<node id="0" label="José"><attvalues><attvalue for="0" value="7.5"/></attvalues><viz:size value="10"/></node>
<node id="1" label="b"/><node id="2" label="c"/>
</nodes>
<edges>
<edge id="0" source="0" target="1" weight="0.5"/>
<edge id="1" source="1" target="2" weight="0.25"/>
</edges>
</graph></gexf>
"""
GML = """graph [
  directed 1
  node [ id 0 label "José" ]
  node [ id 1 label "b" ]
  node [ id 2 label "c" ]
  edge [ source 0 target 1 weight 0.5 ]
  edge [ source 1 target 2 weight 25e-2 ]
]
"""


class Sample(NamedTuple):
    """`game` gives the game file's document that names a file of this format, if one must."""

    text: str
    reader: object = load
    game: object = None

    def read(self, path):
        return game_from_dict(self.game(str(path))) if self.game else self.reader(path)


def on_network(kind):
    return lambda file: {
        "workers": {"top_out_degree": 2},
        "firms": [{"name": "f", "count": 2, "valuation": {"type": kind, "file": file}}],
    }


def on_roster(file):
    return {"workers": {"file": file}, "firms": [{"name": "f", "valuation": {"type": "weighted", "cap": 9}}]}


def written(document):
    return json.dumps(document, ensure_ascii=False, indent=1) + "\n"


SAMPLES = {
    "game": Sample(written(GAME)),
    "graph-game": Sample(written(GRAPH_GAME)),
    "outcome": Sample(written(OUTCOME), load_outcome),
    "offers": Sample(written({"offers": {"Müller": {"José": 1.5, "ada": 2}}}), load_offers),
    "offers-csv": Sample("firm,José,ada\nMüller,1.5,2\nb,,3\n", load_offers),
    "cats": Sample("% café\ngoods 3\nbids 3\ndummy 1\n0\t12.5\t0\t1\t3\t#\n1\t7\t2\t3\t#\n2\t0.5\t1\t#\n"),
    "bids": Sample("Bidder,Nord,Süd,Bid\nMüller,1,0,12.5\nMüller,0,1,7\nbo,1,1,0.5\n"),
    "roster": Sample("name;weight;count\nJosé;36,6;2\nada;2;1\nTotal;38,6;3\n", game=on_roster),
    "values": Sample(
        "firm,José,ada,budget\nMüller,12.5,2,13\nb,0.5,1,4\n",
        game=lambda file: {"firms": {"file": file, "type": "budget-additive"}},
    ),
    "counted-edges": Sample("4 3\n1 2 5\n2 3 0.25\n3 4 1\n", game=on_network("synergy")),
    "named-edges": Sample("# café\nJosé\tb\nb\tc\nc\td\n", game=on_network("influence")),
    "networkx-edges": Sample("0 1 {'weight': 0.5}\n1 2 {'weight': 0.25}\n", game=on_network("influence")),
    "edges-csv": Sample("source,target,p\nJosé,b,0.5\nb,c,0.25\n", game=on_network("influence")),
    "pajek": Sample(
        '*Vertices 3\n1 "José"\n2 b\n*Arcs\n1 2 0.5\n*Edges\n2 3 0.25\n', game=on_network("influence")
    ),
    "dimacs": Sample("c café\np edge 4 3\ne 1 2\ne 2 3 2.5\ne 3 4\n", game=on_network("synergy")),
    "graphml": Sample(GRAPHML, game=on_network("influence")),
    "gexf": Sample(GEXF, game=on_network("influence")),
    "gml": Sample(GML, game=on_network("influence")),
}


@pytest.fixture(params=SAMPLES)
def sample(request):
    """Each format in turn."""
    return SAMPLES[request.param]


@pytest.fixture
def samples():
    return SAMPLES


@pytest.fixture
def write(tmp_path):
    """Save text or bytes in a temporary folder, and give the path."""

    def save(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def valued(write):
    """The game of one firm with this valuation, which names a file if `text` is given."""

    def game(kind, text=None, workers=None, **fields):
        if text is not None:
            fields["file"] = str(write(text))
        return game_from_dict(
            {"workers": workers, "firms": [{"name": "f", "valuation": {"type": kind, **fields}}]}
        )

    return game
