"""Other code pages are read right or refused, and full-width digits and rows of units are understood."""

import json

import pytest

import pspe
from pspe import InputError

WESTERN = (
    "José|Müller|Größe|GRÖßE|São João|Conceição|AÇÃO|Åsa|Ødegård|Sørensen|Jääskeläinen|Väinö|Þórður|Hafþór|Guðrún|"
    "Nuñez|Élodie|œuf|L’Oréal|Crédit à la une|“Acme”|«Été»|« Été »|„Büro“|Lot – Nord|Acme®|Nestlé™|20 m²|m³|n° 5|1º|"
    "€ lot|£5 lot|½ day|Škoda|Zoë|Città|Forlì|où|Niccolò|¿Qué?|col·legi|O´Brien|2×4|µ-lab|Søn/Ærø|McÉvoy|café…|"
    "Tõnu|Ýr Jónsdóttir|Ó Briain|Èric|Mêda|§ 3|Malmö Ö|Çelik|Øst|©2024|Lü|"
    "Açaí|Maße|Süß|A\xa0B|±5|Zürich–Genève|d’été|José’s|"
    "Covilhã|irmãs|Camões|août|Brûlé|Benoît|Château|Mosè|Antònia|Tromsø|Høier|Sigurður|Durrës|Gençler|sœur"
)
OTHERS = {
    "cp1251": "Иван|ООО Ромашка|Ян|Б|Київ|Лот 1|Firm Юг",
    "cp932": "田中|山田|鈴木|佐藤|東京|トヨタ|ソニー|あい|東|A社|ｿﾆｰ|大阪|日本|林|三菱|本田",
    "gbk": "张三|李四|王|北|南|东|华为|A区|公司A|北京|上海|甲|乙",
    "cp949": "김철수|이|박|삼성|서울|부산|A사",
    "cp950": "台北|高雄|陳|台積電",
    "cp1253": "Αθήνα",
    "cp1255": "חיפה",
    "cp1250": "Łódź|Wałęsa|Dvořák|Petrović|Dąbrowski|Čech|Zdeněk|Szczepański|Dybaś|Oldřich|Kovač|Pečnik|"
    "Đuro|Gergő|Szőke|Szűcs|Cătălin|Stănescu",
    "cp1257": "Bērziņš|Arūnas|Arvīds|Kazlauskienė",
    "cp1254": "Işık|Yıldız|Ayşe|Çağlar|Hayrioğlu",
    "cp850": "José|Müller",
    "mac_roman": "José|Müller",
}


def table(name):
    return f"bidder,a,bid\n{name},1,5\nAda,1,4\n"


def test_western_names_need_no_flag():
    names = WESTERN.split("|")
    assert [pspe.loads(table(name).encode("cp1252")) for name in names] == [
        *map(pspe.loads, map(table, names))
    ]


@pytest.mark.parametrize("encoding", OTHERS)
def test_another_code_page_is_refused_until_it_is_named(encoding):
    for name in OTHERS[encoding].split("|"):
        content = table(name).encode(encoding)
        with pytest.raises(InputError, match=r"line 2: .*--encoding"):
            pspe.loads(content)
        assert pspe.loads(content, encoding=encoding).firms[0].name == name


def test_one_telling_name_among_many_that_read_alike_is_enough():
    rows = "".join(f"Kovács{letter},1,5\n" for letter in "abcdefghijklmnopqrst")
    with pytest.raises(InputError, match="'Gergő' in cp1250"):
        pspe.loads((table("Gergő") + rows).encode("cp1250"))
    assert pspe.loads((table("Tõnu") + rows).encode("cp1252")).firms[0].name == "Tõnu"


def test_a_named_encoding_yields_to_utf8_that_is_no_accident():
    assert pspe.loads(table("韦英").encode("gbk"), encoding="gbk").firms[0].name == "韦英"
    for name in ("José", "北京"):
        assert pspe.loads(table(name).encode(), encoding="gbk").firms[0].name == name


def test_an_encoding_reaches_the_files_that_a_game_names(cli, write):
    bids = write(table("Иван").encode("cp1251"), "bids.csv")
    assert "'Иван' in cp1251" in cli("solve", bids).err
    assert cli("solve", bids, "--encoding", "1251", "--json").json["firms"][0]["name"] == "Иван"
    firms = {"file": "bids.csv", "type": "xor", "limits": {"Иван": [{"max": 1}]}}
    game = write(json.dumps({"firms": firms}, ensure_ascii=False), "game.json")
    stated = pspe.game_from_dict({"firms": firms | {"encoding": "windows-1251"}}, game.parent)
    assert pspe.load(game, encoding="cp1251") == pspe.loads(pspe.dumps(stated)) == stated
    assert pspe.batch(game.parent, jobs=1, encoding="cp1251").rows[0]["welfare"] == 5
    for encoding, message in (
        ("klingon", "must be an encoding"),
        ("zip", "must be an"),
        ("utf-8", "not valid"),
    ):
        with pytest.raises(InputError, match=message):
            pspe.load(bids, encoding=encoding)


def test_full_width_digits_are_numbers_but_stay_in_names(valued):
    assert valued("synergy", "１ ２ ３\n2 3 1\n") == valued("synergy", "1 2 3\n2 3 1\n")
    wide = 'bidder,ロット１,b,bid\nAda,１,２,"１，２００．５"\nBo,０,x,５０％\n'
    assert pspe.loads(wide) == pspe.loads("bidder,ロット１,b,bid\nAda,1,2,1200.5\nBo,0,1,0.5\n")
    assert pspe.loads("bidder,items,bid\nAda,３ × a,￥５\n") == pspe.loads("bidder,items,bid\nAda,3 x a,5\n")


@pytest.mark.parametrize(
    "units", [",pieces,EUR", "Unit,-,k€", "(name),(0/1),[$]", ",,EUR", ",-,-", "-,units,€/lot"]
)
def test_a_row_of_units_is_skipped(units):
    game = pspe.loads(table("Bo").replace("\n", f"\n{units}\n", 1))
    assert game == pspe.loads(table("Bo"))
    assert "line 2 was taken for the units" in game.notes[0]


def test_units_that_change_the_numbers_are_applied_or_refused(valued, write):
    game = valued("influence", "from,to,probability\n,,%\na,b,25\n", ["a"])
    assert game.firms[0].valuation.network.values.tolist() == [0.25]
    for units in ("EUR,USD", "€,k€"):
        with pytest.raises(InputError, match="line 2: has amounts in"):
            pspe.game_from_dict(
                {"firms": {"file": str(write(f"firm,a,b\n,{units}\nf,1,2\n")), "type": "additive"}}
            )
    with pytest.raises(InputError, match="line 2, column"):
        pspe.loads("bidder,a,bid\nAda,x,tbd\nBo,1,5\n")
