import pytest

from config.errors import Refused
from storage.formats.clock_times import read_times


@pytest.mark.parametrize(
    ("typed", "meant"),
    {
        "9-13": "09:00-13:00",
        " 09.30 – 12.15 ": "09:30-12:15",
        "from 9h to 13h30": "09:00-13:30",
        "0900-1300": "09:00-13:00",
        "9AM till 1 p.m.": "09:00-13:00",
        "9-5": "09:00-17:00",
        "12-3": "12:00-15:00",
        "2-5pm": "14:00-17:00",
        "10-2pm": "10:00-14:00",
        "22-6": "22:00-06:00",
        "10pm-6": "22:00-06:00",
        "02-05": "02:00-05:00",
        "18-24": "18:00-00:00",
        "9 to noon": "09:00-12:00",
        "8pm to midnight": "20:00-00:00",
    }.items(),
)
def test_times_as_people_type_them(typed, meant):
    assert "-".join(f"{each:%H:%M}" for each in read_times(typed)) == meant


@pytest.mark.parametrize("typed", ["", "9", "morning", "9-25", "9:75-12", "13pm-2", "2-5", "13-13"])
def test_what_is_unclear_is_refused(typed):
    with pytest.raises(Refused):
        read_times(typed)
