import pytest

from core.services.address_words import address_in


@pytest.mark.parametrize(
    "text",
    [
        "22 Oak Road",
        "4810 N Oak Road SE, Cedar Rapids, IA 52401",
        "10 Elm Dr, Gary, IN 46402",
        "22 Oak Road Cedar Rapids",
        "Martin Luther King Boulevard",
        "Old Town",
        "Port-au-Prince, Haïti",
        "Delmas 33",
        "12, rue de la Paix, Jacmel",
        "Avenue John Brown, Port-au-Prince",
        "Calle Mayor 5, Madrid",
        "Mannerheimintie 5, Helsinki",
        "花蓮縣光復鄉中山路一段100號",
        "光復鄉",
        "شارع الملك فيصل 12, عمان",
    ],
)
def test_an_address_or_a_place_name_goes_whole(text):
    assert address_in(text) == text


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("Marie Joseph, diabetic, tel 3712 4455, behind the blue church", None),
        ("Marie Joseph 3712 4455", None),
        ("marie@example.org", None),
        ("Marie Joseph, needs insulin", None),
        ("my mother is alone", None),
        ("https://maps.app.goo.gl/AbC", None),
        ("王小明 糖尿病 0912-345-678", None),
        ("Marie Joseph, 22 Oak Road, Cedar Rapids", "22 Oak Road, Cedar Rapids"),
        ("Marie Joseph 22 Oak Road", "22 Oak Road"),
        ("Flat 3B, 22 Oak Road https://maps.app.goo.gl/AbC", "22 Oak Road"),
        ("22 Oak Road, Marie Joseph, diabetic, 319-555-0199", "22 Oak Road"),
        ("Marie Joseph lives at 22 Oak Road and needs insulin", "22 Oak Road"),
        ("319-555-0199 22 Oak Road key under the mat", "22 Oak Road"),
        ("Mme Joseph, 12 rue Capois derrière l'église, 3712 4455", "12 rue Capois"),
        ("María vive en Calle Mayor 5 con su bebé", "Calle Mayor 5"),
        ("王小明住在花蓮縣光復鄉中山路100號，洗腎", "花蓮縣光復鄉中山路100號"),
    ],
)
def test_names_phones_and_illnesses_stay_behind(text, address):
    assert address_in(text) == address
