"""Photos on the request form: stored by Muster, and never in the way of a request."""

import io
import re
import socket
import threading
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from PIL import Image

from core.accounting import closing
from core.privacy import erasure, retention
from storage.tables import Person, Report, WebPhoto
from tests.support.site import TOWN

HELP = {"kind": "need.flooded", "place": f"blue door {TOWN}", "phone": "319 555 0199"}


def picture(size=(2_000, 1_000), kind="JPEG"):
    """It lies on its side, and names its camera."""
    exif, out = Image.Exif(), io.BytesIO()
    exif.update({0x0112: 6, 0x010F: "Nosy camera"})
    Image.new("L", size, 90).save(out, kind, exif=exif, comment="Nosy comment")
    return out.getvalue()


def send(browser, photo, path="/report", **fields):
    return browser.post(path, data=HELP | fields, files={"photo": ("a.jpg", photo)}).text


@pytest.mark.long
@pytest.mark.parametrize("end", ["erasure", "retention"])
def test_a_photo_is_made_plain_shown_to_admins_and_deleted_with_its_report(world, client, end):
    owner, browser = world.open().region().pause().owner(), client()
    for _ in range(2):
        page = send(browser, picture(), secret="a" * 24)
    [photo], [report] = world.rows(WebPhoto), world.rows(Report)
    assert Image.open(io.BytesIO(photo.jpeg)).size == (800, 1_600) and b"Nosy" not in photo.jpeg
    world.wait()
    assert [each.photo for each in owner.received if each.photo] == [photo.jpeg]
    console, path = client(owner), f"console/media/report-{photo.addition_id}"
    assert path in console.get("/console/reports/1").text
    assert console.get(f"/{path}").content == photo.jpeg
    assert browser.get(f"/{path}").status_code == 401

    assert "blue door" in page and "319 555 0199" in page
    later = browser.get("/" + re.search(r"report/\w+", page)[0]).text
    assert "Photos saved: 1" in later and "blue door" not in later and "0199" not in later

    if end == "erasure":
        with world.database.write() as db:
            erasure.wipe(db, db.get_one(Person, report.reporter_id), world.clock())
    else:
        world.do(closing.close_incident)
        for days in (91, 93):  # a leap of the clock is believed after a day
            retention.enforce(world.database, world.clock() + timedelta(days))
    assert not world.rows(WebPhoto)


def test_no_photo_stops_a_request(world, client):
    world.open().region().pause()
    browser = client()
    for n, (photo, why) in enumerate(
        (
            (b"<svg onload=alert(1)>", "not a JPEG"),
            (picture()[:900], "not a JPEG"),
            (picture((5_000, 4_000), "PNG"), "over 16 million pixels"),
            (picture() + bytes(16 << 20), "over 15 MB"),
        ),
        1,
    ):
        page = send(browser, photo)
        assert f"is R{n}" in page and "but the photo is not" in page and why in page
    assert not world.rows(WebPhoto)
    again = "/" + re.search(r"report/\w+/photo", page)[0]
    pages = [send(browser, picture((9, n + 1)), again) for n in range(4)]
    assert "at most 3 photos" in pages[-1] and len(world.rows(WebPhoto)) == 3


def test_a_request_whose_connection_breaks_during_its_photo_is_stored(world, url, monkeypatch):
    world.open().region().pause()
    stored = threading.Event()
    monkeypatch.setattr("bot.web.report_page.keep_photo", lambda *arguments: stored.set())
    part = b'--b\r\nContent-Disposition: form-data; name="%s"\r\n\r\n%s\r\n'
    head = (
        b"POST /report HTTP/1.1\r\nHost: muster\r\nContent-Length: 900000\r\nExpect: 100-continue"
    )
    with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as line:
        line.sendall(head + b"\r\nContent-Type: multipart/form-data; boundary=b\r\n\r\n")
        line.recv(100)
        line.sendall(part % (b"text", b"We are on the roof") + part % (b"photo", picture()[:900]))
    assert stored.wait(20) and world.rows(Report)[0].text == "We are on the roof"
