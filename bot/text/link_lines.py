"""The address of Muster's pages, and the words that go with a report's private link."""

from urllib.parse import urlsplit

from sqlmodel import Session

from bot.text import terms
from config.errors import Refused
from config.language import _, own
from core import preferences
from storage.tables import Report

_THIS_COMPUTER = ("127.0.0.1", "localhost", "::1", "0.0.0.0", "::")


def web_address(db: Session) -> str:
    if address := preferences.web_address(db):
        return address.replace("//0.0.0.0:", "//127.0.0.1:")
    raise Refused(_("The web server is not running. Whoever runs Muster can set MUSTER_HTTP."))


def is_local(address: str) -> bool:
    return urlsplit(address).hostname in _THIS_COMPUTER


def local_only_warning(address: str) -> str | None:
    if is_local(address):
        return _("It opens only on the computer that runs Muster, until MUSTER_PUBLIC_URL is set.")
    return None


def link(address: str, code: str) -> str:
    return f"{address.rstrip('/')}/report/{code}"


def what_it_opens(report: Report) -> str:
    return _(
        "Whoever has this link can see how {report} stands, read the coordinators' replies, "
        "add to it and close it. Give it only to someone you trust.",
        report=report.reference,
    )


def ask_to_replace(report: Report) -> str:
    return _("{report} has a private link already. A new one ends it.", report=report.reference)


def made(address: str, report: Report, code: str) -> str:
    return terms.lines(what_it_opens(report), own(link(address, code)), local_only_warning(address))
