import re

import pytest

from storage.tables import AuditEntry, Report
from tests.support.alerts import cap
from tests.support.site import TOWN

TABLE = f"When;<b>Kind;Lat;Lon\n01/02/2026;Fire;{TOWN.lat};{TOWN.lon}\n;Fire;;\n".encode()


@pytest.mark.long
def test_a_file_is_uploaded_mapped_imported_exported_and_undone(world, client):
    owner = world.open().region().pause().owner()
    browser, other = client(owner), client(world.coordinator(owner))

    def upload(content, token=browser.token):
        return browser.post(
            "/console/files", data={"token": token}, files={"file": ("r.csv", content)}
        )

    def send(page, who=browser, **fields):
        version = re.search(r'name="version" value="(\d+)', page.text)[1]
        return who.post(page.url, data={"token": who.token, "version": version, **fields})

    assert upload(TABLE, "forged").status_code == 403
    assert "The file is empty" in upload(b" ").text and "Active alerts: 1" in upload(cap()).text
    first = upload(TABLE)
    assert "Row 3" in first.text and "&lt;b&gt;Kind" in first.text and "<b>" not in first.text
    assert "imported or dropped" in send(first, other, do="import").text
    asked = send(first, **{"column.category": "<b>Kind", "column.date": "When"})
    assert "could have the day or the month first" in asked.text
    assert "not one of the answers" in send(asked, topic="dates", answer="").text
    ready = send(asked, topic="dates", answer="month-first")
    assert "out of date" in send(first, do="import").text and not world.rows(Report)
    assert "Added 1 report" in send(ready, do="import").text
    assert [(each.kind, each.reported_at.month) for each in world.rows(Report)] == [
        ("emergency", 1)
    ]

    order = {"token": browser.token, "what": "reports", "form": "csv hxl", "personal": "yes"}
    assert b"#geo+lat" in browser.post("/console/export", data=order).content
    assert "personal details" in world.rows(AuditEntry)[-1].sentence
    assert (
        "for reports only"
        in browser.post(
            "/console/export", data=order | {"what": "hours", "form": "csv ushahidi"}
        ).text
    )
    assert "is undone" in other.post("/console/imports/1", data={"token": other.token}).text
    assert not world.rows(Report)
    too_large = upload(b"x" * (21 << 20))
    assert too_large.status_code == 413 and "20 MB" in too_large.text


RING = "[[[-91.6, 42], [-91.59, 42], [-91.59, 42.01], [-91.6, 42]]]"
AREA = '{"type": "Feature", "properties": {"name": "Mill"}, "geometry": '
AREA += f'{{"type": "Polygon", "coordinates": {RING}}}}}'
HERE = f"{TOWN.lat},{TOWN.lon}"


@pytest.mark.long
def test_each_kind_of_file_is_previewed_as_it_will_be_stored_and_can_then_be_exported(
    world, client
):
    browser = client(world.open().region().pause().owner())
    world.point("Bridge")
    then = f"{world.clock():%Y-%m-%dT%H:%M}Z"
    for content, text, cells in (
        ("reports", f"id,title,category,lat,lon\n1,Smoke,fire,{HERE}", ["Smoke", "Town", "new"]),
        ("reports", f"id,title,category,lat,lon\n1,Flames,fire,{HERE}", ["Flames", "changed"]),
        ("volunteers", "name,phone,skills\nAna,+1 202 555 0141,first aid", ["+12025550141"]),
        ("residents", "name,depends on\nMei,oxygen", ["life depends on care"]),
        ("sites", f"name,kind,capacity,lat,lon\nSchool,shelter,80,{HERE}", ["Shelter", ">80<"]),
        ("points", f"name,unit,warning,lat,lon\nFord,m,150 cm,{HERE}", ["Ford", ">1.5<"]),
        ("readings", f"point,time,value\nbridge,{then},210 cm", ["Bridge", ">2.1<"]),
        ("messages", "text,author\nThe library is shut today,Jo", ["library", ">Jo<"]),
        ("regions", AREA, ["Mill", "km²"]),
        ("zones", AREA.replace("Mill", "Gas"), ["Gas", "No entry"]),
    ):
        sent = {"token": browser.token, "version": 0}
        page = browser.post("/console/files", data=sent, files={"file": (content, text.encode())})
        page = browser.post(page.url, data=sent | {"do": "content", "content": content})
        sample = page.text.partition('id="sample"')[2].partition("</section>")[0]
        assert all(each in sample for each in cells), (content, sample or page.text[-3000:])
        browser.post(page.url, data=sent | {"version": 1, "do": "import"})

    offered = dict(
        re.findall(r'(?s)id="export-(\w+)(.*?)</details>', browser.get("/console/files").text)
    )
    assert set(offered) == {
        "reports",
        "cases",
        "volunteers",
        "residents",
        "sites",
        "points",
        "readings",
        "regions",
        "messages",
    }
    assert "gpx" in offered["sites"] and "geojson" not in offered["readings"]
