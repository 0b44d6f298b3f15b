"""An invented weather agency, with an Atom feed that links to its CAP alerts."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from xml.sax.saxutils import escape

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from storage.values import Position

SENDER = "warnings@agency.invalid"
STANDS_FOR = timedelta(hours=30)


@dataclass(frozen=True)
class Bulletin:
    severity: str
    english: str
    chinese: str  # model-translated
    status: str = "Actual"
    response: str = "Shelter"
    urgency: str = "Immediate"


EXERCISE = Bulletin("Extreme", "This is an exercise.", "這是演習。", status="Exercise")
APPROACHING = Bulletin(
    "Moderate",
    "A typhoon is expected tomorrow morning, with heavy rain before it.",
    "颱風預計明天上午登陸，登陸前將有豪雨。",
    response="Prepare",
    urgency="Future",
)
LANDFALL = Bulletin("Extreme", "Stay indoors, away from windows.", "請留在室內，遠離窗戶。")
PASSED = Bulletin(
    "Severe",
    "The wind has dropped, but the rivers are still rising. Keep away from them.",
    "風勢已減弱，但河川水位仍在上升。請遠離河川。",
    response="Avoid",
)
RECEDING = Bulletin(
    "Severe",
    "The rivers are falling, but floods remain. Keep away from fallen wires.",
    "河川水位正在下降，但仍有淹水。請遠離掉落的電線。",
    response="Assess",
    urgency="Past",
)
ALL_CLEAR = Bulletin("Minor", "The warning is lifted.", "警報解除。", response="AllClear")


class Agency:
    def __init__(self, middle: Position, radius_km: float) -> None:
        self._circle = f"{middle.lat},{middle.lon} {radius_km}"
        self._issued: list[str] = []
        self._references: list[str] = []
        self.app = Starlette(
            routes=[Route("/warnings.atom", self._feed), Route("/cap/{number:int}", self._alert)]
        )

    def issue(self, bulletin: Bulletin, now: datetime) -> None:
        """Each real bulletin updates those before it."""
        name, sent = f"typhoon-{len(self._issued)}", now.isoformat(timespec="seconds")
        earlier = self._references if bulletin.status == "Actual" else []
        languages = (
            ("zh-TW", "颱風", bulletin.chinese, "雲林", "演練氣象局"),
            ("en-US", "Typhoon", bulletin.english, "Yunlin", "Drill Weather Agency"),
        )
        infos = (
            f"""<info><language>{language}</language><category>Met</category>
            <event>{event}</event><responseType>{bulletin.response}</responseType>
            <urgency>{bulletin.urgency}</urgency><severity>{bulletin.severity}</severity>
            <certainty>Observed</certainty>
            <expires>{(now + STANDS_FOR).isoformat(timespec="seconds")}</expires>
            <senderName>{sender}</senderName><instruction>{escape(advice)}</instruction>
            <area><areaDesc>{area}</areaDesc><circle>{self._circle}</circle></area></info>"""
            for language, event, advice, area, sender in languages
        )
        self._issued.append(
            f"""<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
            <identifier>{name}</identifier><sender>{SENDER}</sender><sent>{sent}</sent>
            <status>{bulletin.status}</status><msgType>{"Update" if earlier else "Alert"}</msgType>
            <scope>Public</scope><references>{" ".join(earlier)}</references>
            {"".join(infos)}</alert>"""
        )
        earlier.append(f"{SENDER},{name},{sent}")

    def forge_cancellation(self, now: datetime) -> None:
        """It names every real bulletin, but comes from another sender."""
        self._issued.append(
            f"""<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
            <identifier>forged</identifier><sender>someone@elsewhere.invalid</sender>
            <sent>{now.isoformat(timespec="seconds")}</sent><status>Actual</status>
            <msgType>Cancel</msgType><scope>Public</scope>
            <references>{" ".join(self._references)}</references></alert>"""
        )

    async def _feed(self, _request: Request) -> Response:
        entries = (
            f'<entry><id>{n}</id><link href="/cap/{n}"/></entry>' for n in range(len(self._issued))
        )
        feed = f'<feed xmlns="http://www.w3.org/2005/Atom">{"".join(entries)}</feed>'
        return Response(feed, media_type="application/atom+xml")

    async def _alert(self, request: Request) -> Response:
        return Response(self._issued[request.path_params["number"]], media_type="application/xml")
