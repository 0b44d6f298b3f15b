"""The names of what can be exported, and of its formats."""

from config.language import N_, _
from core.exchange import exports
from core.exchange.exports import Layout, Order, Records
from storage.values import Format

RECORDS = {
    Records.REPORTS: N_("Reports"),
    Records.CASES: N_("Cases"),
    Records.VOLUNTEERS: N_("Volunteers"),
    Records.ASSIGNMENTS: N_("Assignments"),
    Records.HOURS: N_("Hours"),
    Records.REGIONS: N_("Regions"),
    Records.TOURS: N_("Tours"),
    Records.POINTS: N_("Watch points"),
    Records.READINGS: N_("Readings"),
    Records.ANSWERS: N_("Answers"),
    Records.RESIDENTS: N_("Register"),
    Records.SITES: N_("Shelters and sites"),
    Records.MESSAGES: N_("Messages"),
    Records.DIARY: N_("Diary"),
}
# Each key is a format and a layout, separated by a space.
FORMS = {
    "xlsx plain": N_("Excel workbook"),
    "csv plain": N_("CSV"),
    "csv hxl": N_("CSV with HXL tags"),
    "csv ushahidi": N_("CSV for Ushahidi"),
    "csv crisiscleanup": N_("CSV for Crisis Cleanup"),
    "geojson plain": N_("GeoJSON, for mapping software"),
    "gpx plain": N_("GPX, for a phone's map"),
}


def forms_of(what: Records) -> dict[str, str]:
    return {
        key: _(label)
        for key, label in FORMS.items()
        if key.split()[0] in exports.FORMATS[what]
        and exports.FOREIGN.get(Layout(key.split()[1]), what) is what
    }


def order_of(what: Records, key: str, personal: bool) -> Order:
    form, layout = key.split()
    return Order(what, Format(form), Layout(layout), personal)
