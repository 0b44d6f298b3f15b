"""An alert whose signature is broken waits for an admin."""

import re
from datetime import datetime
from xml.sax.saxutils import escape

import pytest
import signxml
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

from core.alerts.intake import Verdict
from storage.formats.feeds import read_alerts
from tests.support.alerts import cap, signed
from tests.support.shared import DATA, needs


def changed(document):
    return document.replace(b"uphill", b"downhill")


def is_broken(document):
    (message,) = read_alerts(document).messages
    return message.broken_signature


def with_old_certificate(document):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=office")
    years = datetime(2010, 1, 1), datetime(2011, 1, 1)  # noqa: DTZ001
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, *years)
    return signed(document, [draft.sign(key, hashes.SHA256())], key)


def in_feed(inside):
    return b'<feed xmlns="urn:atom" xmlns:g="urn:g"><entry><a>%s</a></entry></feed>' % inside


FORMS = {
    "alone": signed,
    "certificate": with_old_certificate,
    "enveloping": lambda each: signed(each, method=signxml.methods.enveloping),
    "in a feed": lambda each: in_feed(signed(each)),
    "escaped": lambda each: in_feed(escape(signed(each).decode()).encode()),
    "relayed": lambda each: signed(signed(each)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_change_after_signing_is_found(form):
    document = FORMS[form](cap())
    assert not is_broken(document) and is_broken(changed(document))


def test_a_shell_is_broken_but_a_signature_with_no_key_is_not():
    shell = b'<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/></alert>'
    assert is_broken(cap().replace(b"</alert>", shell))
    assert not is_broken(re.sub(b"(?s)<ds:KeyInfo>.*</ds:KeyInfo>", b"", signed(cap())))


@needs(DATA / "cap")
def test_a_published_signature_holds_until_the_alert_is_changed():
    document = (DATA / "cap" / "earthquake-iso8859-1.cap").read_bytes()
    assert not is_broken(document) and is_broken(document.replace(b"12.747", b"13.747"))


@pytest.mark.long
def test_a_held_alert_and_a_held_cancellation_wait_for_an_admin(world):
    owner, ana = world.open().region().pause().owner(), world.volunteer()
    assert world.alerts(changed(signed(cap()))) == [Verdict.HELD]
    world.wait()
    assert "signature is broken" in owner.last.text and not ana.received
    owner.press("Accept it")
    world.wait(2)
    assert ana.news("Move downhill")
    world.alerts(signed(cap("c", kind="Cancel", names="a")).replace(b">c<", b">d<"))
    world.wait(2)
    assert not ana.news("cancelled")
    owner.more("Alerts", "Held for", "Held cancellation: Flood", "Accept it")
    world.wait(2)
    assert ana.news("Alert cancelled")


def test_a_changed_copy_does_not_keep_out_the_real_alert(site):
    real = signed(cap())
    site.open().region()
    assert site.alerts(changed(real), real, changed(real)) == [Verdict.ACTIVE] * 3
