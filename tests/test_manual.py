import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def links(page):
    for link in re.findall(r"""(?:\]\(|src=")(?!https?:)([^)"]+)""", page.read_text()):
        name, _mark, anchor = link.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_every_link_leads_somewhere():
    broken = [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_readme_leads_to_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {target for target, _ in links(PAGES[0])}


def test_the_architecture_page_names_real_files_and_every_package():
    page = (ROOT / "docs" / "architecture.md").read_text()
    paths = re.findall(r"`((?:bot|core|storage|tests)/[\w/.]+)`", page)
    assert len(paths) > 40 and not [each for each in paths if not (ROOT / each).exists()]
    packages = [*ROOT.glob("core/*/__init__.py"), *ROOT.glob("bot/chat/*/__init__.py")]
    assert not [each for each in packages if f"{each.parent.name}`" not in page]
