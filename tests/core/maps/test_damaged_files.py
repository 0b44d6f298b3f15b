import gzip
import io
import os
import zipfile

import osmium
import pytest
from osmium.osm.mutable import Node

from config.errors import Refused
from core.maps import builds, osm, street_map
from tests.support import maps

NODES = '<node id="1" lat="10" lon="20"/><node id="2" lat="10.01" lon="20"/>'
TAGS = '<tag k="highway" v="primary"/><tag k="name" v="Oak"/>'
WAY = f'<way id="1"><nd ref="1"/><nd ref="2"/>{TAGS}</way>'
REMARK = '<remark> runtime error: Query timed out in "print" at line 9 after 181 seconds. </remark>'
PAGE = b"<!DOCTYPE html><html><body>502 Bad Gateway</body></html>"
DRAWN = (NODES + WAY).replace('id="', 'id="-').replace('ref="', 'ref="-').replace('"', "'")


def xml(*parts, root="osm"):
    return f'<?xml version="1.0"?><{root} version="0.6">{"".join(parts)}</{root}>'.encode()


def zipped(path):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("map.osm", xml(NODES, WAY))
    return packed.getvalue()


def history(path):
    with osmium.SimpleWriter(osmium.io.File(str(path), "osh.pbf")) as writer:
        for version in (1, 2):
            writer.add_node(Node(id=1, version=version, location=(20, 10)))
    return path.read_bytes()


def bad_text(path):
    source = path.with_suffix(".osm")
    source.write_bytes(xml(NODES, WAY))
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,pbf_compression=none")) as writer:
        osmium.apply(str(source), writer)
    return path.read_bytes().replace(b"Oak", b"O\xe4k")


@pytest.fixture
def before(tmp_path):
    (good := tmp_path / "good").write_bytes(xml(NODES, WAY))
    found = maps.load(good, tmp_path)
    yield found
    assert street_map.find(tmp_path) == found and len(list(builds.root(tmp_path).iterdir())) == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PAGE, "a web page"),
        (gzip.compress(PAGE), "a web page"),
        (gzip.compress(b"lat,lon\n1,2\n"), "not an OpenStreetMap file"),
        (zipped, "a zip file"),
        (b"", "is empty"),
        (xml(WAY, NODES), "not sorted"),
        (xml(NODES, WAY.replace('way id="1', 'way id="2'), WAY), "not sorted"),
        (xml(WAY), "lacks the positions"),
        (xml(NODES, WAY, WAY), "changes or history"),
        (history, "changes or history"),
        (xml("<modify>", NODES, WAY, "</modify>", root="osmChange"), "changes or history"),
        (xml(DRAWN), "negative ids"),
        (
            xml(NODES, DRAWN.partition("<way")[0], WAY, "<way" + DRAWN.partition("<way")[2]),
            "negative ids",
        ),
        (xml(NODES, WAY, REMARK), "ran out of time"),
        (gzip.compress(xml(NODES, WAY, " " * 3000, REMARK)), "ran out of time"),
        (bad_text, "not UTF-8"),
        (xml(NODES, WAY).replace(b"Oak", b"O\xe4k"), "not UTF-8"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, before, content, cause):
    file = tmp_path / "bad"
    file.write_bytes(content(file) if callable(content) else content)
    with pytest.raises(Refused, match=cause):
        maps.load(file, tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_is_not_blamed_on_the_file(tmp_path, before):
    import resource

    (file := tmp_path / "new").write_bytes(xml(NODES, WAY, " "))
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50, usual[1]))
    try:
        with pytest.raises(Refused, match="cannot be saved"):
            maps.load(file, tmp_path)
        with pytest.raises(OSError, match="too large"):
            osm.write_roads(osm.Extract.open(file), tmp_path / "copy.osm.pbf", None)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
