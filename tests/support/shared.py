"""Public data that lives beside the checkout, and is not part of it."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
HAITI_REGIONS = DATA / "haiti" / "departments.geojson"
HAITI_REPORTS = DATA / "haiti" / "reports.csv"
HAITI_ROADS = DATA / "haiti" / "port-au-prince-roads.osm.pbf"
HELSINKI = DATA / "helsinki" / "centre.osm.pbf"
MESSAGES = DATA / "messages" / "requests.csv"
BOT_API = DATA / "telegram" / "bot-api.json"


def needs(*paths):
    missing = [path.name for path in paths if not path.exists()]
    return pytest.mark.skipif(bool(missing), reason=f"../shared/data lacks {', '.join(missing)}")
