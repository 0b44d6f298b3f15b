from pathlib import Path

EXAMPLE = str(Path(__file__).parents[3] / "examples" / "residents.csv")


def test_the_register_is_imported_once_and_exported_only_as_personal(muster):
    assert "muster import residents" in muster("import", "volunteers", EXAMPLE).err
    assert "Added 4 residents" in muster("import", "residents", EXAMPLE).out
    assert "add --personal" in muster("export", "residents", "our-register.csv").err
    assert not Path("our-register.csv").exists()
    assert muster("export", "residents", "our-register.csv", "--personal").code == 0
    assert Path("our-register.csv").read_text("utf-8-sig").startswith("name,phone,region,outcome,")
    for again in (EXAMPLE, "our-register.csv"):
        assert "Already there: 4" in muster("import", "residents", again).out
