"""Checking that a signed alert is still as it was signed. Who signed it is not checked."""

import base64
import copy
from collections.abc import Iterator
from typing import Any

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from lxml import etree
from signxml.algorithms import CanonicalizationMethod, DigestAlgorithm, SignatureMethod
from signxml.verifier import SignatureConfiguration, XMLVerifier

from storage.formats.cap import LONGEST_LINE, SIGNATURE
from storage.formats.safe_xml import without_declaration
from storage.text import tidy

# Each check copies the alert several times.
MOST_SIGNATURES = 3


def broken(text: str) -> set[str]:
    """Return the identifiers of alerts whose signatures fail, in XML that `safe_xml` accepted."""
    root = _parsed(without_declaration(text).encode(errors="replace"))
    found: set[str] = set()
    for alert in root.iter("{*}alert") if root is not None else ():
        signed = next(alert.iterancestors(SIGNATURE), alert)
        is_signed = signed is not alert or alert.find(SIGNATURE) is not None
        if is_signed and not any(map(_may_be_whole, _readings(signed))):
            names = (tidy(" ".join(each.itertext())) for each in alert.findall("{*}identifier"))
            found.update(name[:LONGEST_LINE] for name in names)
    return found


def _parsed(data: bytes) -> Any:
    parser = etree.XMLParser(resolve_entities=False, recover=True, huge_tree=True)
    return etree.fromstring(data, parser)


def _readings(signed: Any) -> Iterator[Any]:
    """Yield the element with one signature at a time, with and without its feed's namespaces."""
    for kept in range(min(MOST_SIGNATURES, len(signed.findall(SIGNATURE)) or 1)):
        alone = _parsed(etree.tostring(signed, with_tail=False))
        # A relay adds its own signature beside the sender's.
        for n, signature in enumerate(alone.findall(SIGNATURE)):
            if n != kept:
                signature.tag = "dropped"
        etree.strip_elements(alone, "dropped", with_tail=False)
        yield alone
        etree.cleanup_namespaces(bare := copy.deepcopy(alone))
        yield bare


def _may_be_whole(signed: Any) -> bool:
    """Whether a signature passes or cannot be checked. False if it fails or is empty."""
    signature = signed if signed.tag == SIGNATURE else signed.find(SIGNATURE)
    if not all(signature.findtext(f".//{{*}}{name}") for name in ("DigestValue", "SignatureValue")):
        return False
    try:
        written = signature.findtext(".//{*}X509Certificate")
        certificate = x509.load_der_x509_certificate(base64.b64decode(written)) if written else None
        # Agencies still sign with SHA-1, and with certificates that have run out.
        expected = SignatureConfiguration(
            require_x509=False,
            location="./",
            expect_references=True,
            signature_methods=frozenset(SignatureMethod),
            digest_algorithms=frozenset(DigestAlgorithm),
            ignore_ambiguous_key_info=True,
            verification_time=certificate.not_valid_before_utc if certificate else None,
            default_reference_c14n_method=CanonicalizationMethod.CANONICAL_XML_1_0,
        )
        verifier = XMLVerifier()
        # lxml adds xmlns="" to a signature that has no prefix, which would fail a sound one.
        verifier.excise_empty_xmlns_declarations = b'xmlns=""' not in etree.tostring(signed)
        verifier.verify(
            signed, x509_cert=certificate, expect_config=expected, validate_schema=False
        )
    except InvalidSignature:
        return False
    except Exception:
        # It brings no key, or uses a method that the library lacks: no worse than unsigned.
        return True
    return True
