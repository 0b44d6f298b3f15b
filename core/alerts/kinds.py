"""Which kind of disaster an alert is about, from its own words."""

import re

from storage.formats.cap import Info
from storage.text import fold
from storage.values import Disaster

# For folded text, in the order in which they are tried. Three-letter words are SAME event codes.
_KINDS = (
    # A volcano is a "fire mountain" in Chinese, and no kind of Muster's.
    (Disaster.OTHER, r"volcan|vulkan|vulcao|火山|噴火|بركان|\bvow\b"),
    (Disaster.FLOOD, r"tsunami|sunami|maremoto|海嘯|海啸|津波|تسونامي"),
    (
        Disaster.EARTHQUAKE,
        r"quake|seism|sism[oi]|terremoto|temblor|tremblement|tranbleman|erdbeben|gempa|地震"
        r"|زلزال|زلازل|هزة|\beqw\b",
    ),
    (
        Disaster.LANDSLIDE,
        r"(land|mud|rock) ?sli[dp]|debris flow|glissement|eboulement|coulee de boue|glisman"
        r"|desliza|deslave|derrumbe|erdrutsch|\bfran[ae]\b|longsor|土石流|泥石流|崩塌|山崩|滑坡"
        r"|土砂|(انهيار|انزلاق)\w* (ال)?(ارضي|طيني)|\blsw\b",
    ),
    (
        Disaster.FLOOD,
        r"flood|storm surge|high water|dam (break|fail)|inonda|\bcrues?\b|submersion|inunda"
        r"|crecida|desborda|enchente|alluvion|hochwasser|sturmflut|banjir|洪|淹水|水災|水灾|高水位"
        r"|氾濫|暴潮|高潮|فيضان|سيول|\b(ff|fl|cf|ts|ss)[aws]\b",
    ),
    (
        Disaster.STORM,
        r"storm|typhoon|hurricane|[cs][iy][ck]lon|tornad|blizzard|\b(winds?|gales?|hail|vents?)\b"
        r"|ouragan|tempete|\borage|typhon|tanpet|huracan|tormenta|tempestad|\bviento|tifon"
        r"|gewitter|sturm|orkan|\bwindboen|颱風|台风|台風|強風|大风|暴風|雷雨|雷暴|龍捲|龙卷"
        r"|عاصف|عواصف|اعصار|رياح|\b(hu|tr|to|sv|hw)[awr]\b",
    ),
    # After storms, so that a thunderstorm with heavy rain is a storm.
    (
        Disaster.FLOOD,
        r"(?<!freezing )\brain(s|fall)?\b|\bpluies?\b(?! verglac)|\blapli|\blluvia|\bchuva"
        r"|regen\b|豪雨|大雨|暴雨|降雨|امطار",
    ),
    (Disaster.FIRE, r"fire|incendi|\bfeux?\b|\bdife|fuego|brand\b|火|حريق|حرايق|\bf[rw]w\b"),
)


def of(info: Info) -> Disaster:
    codes = " ".join(value for _name, value in info.event_codes)
    # Meteoalarm names the kind in English, whatever the language.
    types = " ".join(value for name, value in info.parameters if name == "awareness_type")
    for words in map(fold, (info.event, codes, types, info.headline)):
        for kind, pattern in _KINDS:
            if re.search(pattern, words):
                return kind
    return Disaster.FIRE if "Fire" in info.categories else Disaster.OTHER
