from storage.tables import Report
from tests.support.site import at


def test_cases_go_out_and_come_back(muster, site, folder):
    site.open().region().report(home := at(1), category="Trapped", title="Attic")
    assert "--personal" in muster("export", "cases", "cases.csv").err
    header, row = (folder.parent / "cases.csv").read_text("utf-8-sig").splitlines()
    assert header.startswith("reference,state,needs,opened,first_reached,closed,")
    assert row.startswith("R1,open,rescue,") and str(home.lon) not in row
    (folder.parent / "cases.csv").write_text(f"{header}\n{row.replace('R1,open', 'R1,met')}\n")
    assert muster("import", "cases", "cases.csv").code == 0
    assert not site.rows(Report)[0].is_open and len(site.rows(Report)) == 1
    assert muster("export", "cases", "theirs.xlsx", "--crisis-cleanup").code == 0
    assert "for cases only" in muster("export", "reports", "r.csv", "--crisis-cleanup").err
