"""CAP messages for tests."""

from datetime import timedelta

from cryptography.hazmat.primitives.asymmetric import ec
from lxml import etree
from signxml import XMLSigner

from tests.support.site import NOON, TOWN


def signed(document, certificate=None, key=None, **options):
    signer = XMLSigner(signature_algorithm="ecdsa-sha256", **options)
    key = key or ec.generate_private_key(ec.SECP256R1())
    return etree.tostring(signer.sign(etree.fromstring(document), key=key, cert=certificate))


def circle(middle=TOWN, km=5):
    return f"<circle>{middle.lat},{middle.lon} {km}</circle>"


def geocode(code):
    return f"<geocode><valueName>UGC</valueName><value>{code}</value></geocode>"


def parameter(name, value):
    return f"<parameter><valueName>{name}</valueName><value>{value}</value></parameter>"


def info(
    area=None,
    event="Flood",
    severity="Severe",
    instruction="Move uphill.",
    language="en-US",
    hours=6,
    more="",
    start=NOON,
    urgency="Expected",
    response=None,
):
    """By default it warns, and holds no work."""
    responses = f"<responseType>{response}</responseType>" if response else ""
    end = "" if hours is None else (start + timedelta(hours=hours)).isoformat()
    return f"""<info><language>{language}</language><category>Met</category><event>{event}</event>
    {responses}<urgency>{urgency}</urgency>
    <severity>{severity}</severity><certainty>Observed</certainty>
    <expires>{end}</expires>{more}
    <senderName>Weather Office</senderName><instruction>{instruction}</instruction>
    <area><areaDesc>River valley</areaDesc>{area or circle()}</area></info>"""


def cap(
    name="a", *infos, kind="Alert", names=(), status="Actual", scope="Public", sent=NOON, **one_info
):
    references = " ".join(f"office,{each},{NOON.isoformat()}" for each in names)
    blocks = "".join(infos) or ("" if kind == "Cancel" else info(**one_info))
    return f"""<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>{name}</identifier>
    <sender>office</sender><sent>{sent.isoformat()}</sent><status>{status}</status>
    <msgType>{kind}</msgType><scope>{scope}</scope><references>{references}</references>
    {blocks}</alert>""".encode()
