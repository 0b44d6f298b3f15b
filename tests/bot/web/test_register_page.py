"""The register in the console: its page, its import and its export."""

from storage.tables import Resident
from tests.support import register
from tests.support.site import at


def test_the_register_and_its_tally_are_for_admins_only(world, client):
    owner = world.open().region().pause().owner()
    browser = client(owner)

    register.add(world, "Abel Roy", at(-0.4))
    register.add(world, "Mei <b>Lin", at(0.4321), "oxygen", kin="Jun")
    register.check_everyone(world)
    owner.say("P1 safe")
    world.on_tour("Rita", confirmed=register.TRUSTED)

    page = browser.get("/console/register").text
    assert "Town: 1 of 2 accounted for" in page
    assert page.index("Mei &lt;b&gt;Lin") < page.index("Abel Roy")
    assert "Abel" not in browser.get("/console/register?q=oxygen").text
    assert client().get("/console/register").status_code == 401

    def export(what, personal=""):
        order = {"token": browser.token, "what": what, "form": "csv plain", "personal": personal}
        return browser.post("/console/export", data=order)

    assert export("residents").status_code == 422
    assert "Abel Roy,,Town,safe" in export("residents", "yes").text
    assert len(export("tours", "yes").text.splitlines()) == 2
    assert len(export("tours").text.splitlines()) == 1
    public = client().get("/map.geojson").text + client().get("/").text
    assert "Town" in public and "Mei" not in public and f"{at(0.4321).lon:.4f}" not in public


def test_the_console_asks_whose_list_it_is(world, client):
    browser = client(world.owner())
    sheet = b"Name,Phone,Village\nMei Lin,+12025550141,Town"
    page = browser.post("/console/files", data={"token": browser.token}, files={"file": sheet})
    assert "I cannot tell whether" in page.text
    answer = {"token": browser.token, "version": 0, "topic": "content", "answer": "residents"}
    page = browser.post(page.url.path, data=answer)
    browser.post(page.url.path, data={"token": browser.token, "version": 1, "do": "import"})
    assert [each.village for each in world.rows(Resident)] == ["Town"]
