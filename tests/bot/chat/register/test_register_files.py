"""The register from a sheet as offices keep it."""

import pytest

from core import preferences
from core.authority import COMMAND_LINE
from core.exchange import addresses, exports, imports
from core.exchange.exports import Order, Records
from core.place_match import Match
from storage.formats import contents
from storage.formats.choices import Choices
from storage.formats.residents import read_residents
from storage.tables import Resident, WalkIn
from storage.tables.register import Frailty
from storage.values import Content, Format
from tests.support import register
from tests.support.site import at

HEADINGS = {
    "No.,Resident name,Tel,Village,Home address,Special needs,Next of kin,Phone": "oxygen",
    "N°,Nom et prénom,Téléphone,Quartier,Adresse,Dépendance,Personne à prévenir,Tél": "oxygène",
    "#,Nombre y apellidos,Teléfono,Aldea,Domicilio,Depende de,Familiar,Tel. familiar": "oxígeno",
    "No,Non,Telefòn,Katye,Adrès,Depann de,Fanmi,Telefòn fanmi": "oksijèn",
    "編號,姓名,電話,村里,住址,特殊需求,緊急聯絡人,緊急聯絡人電話": "氧氣機",
    "م,الاسم,الهاتف,القرية,العنوان,يعتمد على,أقرب الأقارب,هاتف القريب": "أكسجين",
}
SHEET = b"""Name,Phone,Village,Address,Oxygen,Wheelchair
Mei Lin,202 555 0141,Town,12 Mill Lane,x,
Ana Diaz,,Town,,no,yes
Ana Diaz,,Hill,,,
Abel Roy,55,,,,
"""


def load(site, data):
    file = read_residents(data, Choices(country="US"))
    return imports.load(site.database, COMMAND_LINE, file, "list.csv", False, site.clock())


@pytest.mark.parametrize(("heading", "need"), HEADINGS.items())
def test_a_register_is_recognised_and_read_in_each_language(site, heading, need):
    row = f"1,Mei Lin,+12025550141,Town,12 Mill Lane,{need},Jun,+12025550150"
    data = f"Township office\n\n{heading}\n{row}".encode()
    assert contents.guess(data, Choices()) is Content.RESIDENTS
    load(site, data)
    [one] = site.rows(Resident)
    assert (one.name, one.phone, one.kin) == ("Mei Lin", "+12025550141", "Jun, +12025550150")
    assert (one.village, one.address, one.frailty) == ("Town", "12 Mill Lane", Frailty.VITAL)


def test_volunteers_with_an_emergency_contact_are_still_volunteers():
    data = b"Name,Phone,Village,Skills,Needs,Emergency contact\nAna,+12025550141,Town,Driving,,Jo"
    assert contents.guess(data, Choices()) is Content.VOLUNTEERS
    assert contents.is_the_other_list(data, Content.RESIDENTS, Choices())
    assert contents.is_the_other_list(SHEET, Content.VOLUNTEERS, Choices())


def test_notes_of_frailty_make_a_register_and_a_surname_does_not():
    data = b"Name;Address;Phone;Notes\nAino;Mill Lane 8;;oxygen\nEero;Oak Road 9;;dementia\nCy;;;"
    assert contents.guess(data, Choices()) is Content.RESIDENTS
    assert read_residents(data, Choices()).rows[0].depends_on == "oxygen"
    data = b"Name;Phone;Notes\nAl Walker;+12025550141;has a van\nBo Walker;+12025550142;"
    assert contents.guess(data, Choices()) is Content.VOLUNTEERS


def test_chat_previews_imports_and_undoes_and_asks_when_it_is_unclear(world):
    olga = world.open().region().pause().owner()
    olga.upload("list.csv", SHEET)
    assert "can be rung but not visited: rows 2–5" in olga.last.text
    olga.press("Import")
    found = [(each.depends_on, each.phone) for each in world.rows(Resident)]
    assert found == [("Oxygen", "+12025550141"), ("Wheelchair", None), ("", None), ("", None)]
    assert not world.rows(WalkIn)
    olga.say("P1 safe")
    olga.go("Undo", "Yes, undo it")
    assert [each.name for each in world.rows(Resident) if not each.removed_at] == ["Mei Lin"]

    olga.upload("list.csv", b"Name,Phone,Village\nCy Dunn,202 555 0143,Town")
    assert "I cannot tell whether" in olga.last.text
    olga.go("Residents who may need help", "Import")
    assert world.rows(Resident)[-1].name == "Cy Dunn"


def test_importing_again_duplicates_nobody_and_a_change_can_be_undone(site):
    site.open().region()
    register.add(site, "Cy Dunn", at(0.4), phone="5550143", kin="=Jo", frailty=2)
    load(site, SHEET)
    heading, *rows = SHEET.splitlines()
    order = Order(Records.RESIDENTS, Format.CSV, personal=True)
    with site.database.read() as db:
        exported = exports.write(exports.gather(db, COMMAND_LINE, order), order, site.clock())
    assert contents.guess(exported, Choices()) is Content.RESIDENTS
    for again in (b"\n".join([heading, *reversed(rows), rows[0]]), exported):
        assert not load(site, again).does_anything
    done = load(site, b'Name,Phone,Address\n"LIN, Mei",202 555 0149,12 Mill Lane')
    assert (done.added, site.rows(Resident)[1].phone) == (0, "+12025550149")
    site.do(imports.undo, done.import_id)
    assert site.rows(Resident)[1].phone == "+12025550141"


def test_an_address_is_looked_up_without_the_name_once_there_are_regions(site):
    class Geocoder:
        is_public, asked = False, ()

        def search(self, words, near, now):
            self.asked = [*self.asked, words]
            return [Match(label="A house", position=at(0.4))]

    geocoder = Geocoder()
    site.do(preferences.set_address_search, True)
    load(site, SHEET)
    addresses.look_up_next(site.database, geocoder, site.clock())
    site.open().region()
    for _turn in range(2):
        addresses.look_up_next(site.database, geocoder, site.clock())
    assert geocoder.asked == ["12 Mill Lane, Town"]
    assert site.rows(Resident)[0].position == at(0.4)
