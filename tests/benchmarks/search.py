"""How well typed addresses are found on a map, beside SQLite's FTS5 on the same rows.

    python -m tests.benchmarks.search [--seed 2] [--half-km 9]

It searches the Helsinki extract, or with --half-km an invented city that reaches so far each way.
"""

import argparse
import random
import re
import sqlite3
import statistics
import tempfile
import time
import unicodedata
from collections import defaultdict
from pathlib import Path

from bot.drill import town
from core import geometry
from core.maps import search
from core.maps.features import Layer
from storage.values import Position
from tests.support import maps, shared

ADDRESSES, ABSENT, RIGHT_KM = 500, 200, 0.05
KEYBOARD = ("qwertyuiop", "asdfghjkl", "zxcvbnm")
SHORT = {"katu": "k.", "tie": "t.", "gatan": "g.", " Street": " St", " Avenue": " Ave"}
ELSEWHERE = (  # noqa: SIM905
    "Hämeentie,Runeberginkatu,Mechelininkatu,Tehtaankatu,Topeliuksenkatu,Sturenkatu,Kalevantie,"
    "Vaasankatu,Albertinkatu,Mariankatu,Mikontie,Annantie,Baker Street,Oak Avenue,Mill Road,"
    "Market Lane,Lincoln Street,Washington Avenue,Maple Drive,Park Street"
).split(",")


def addresses_of(street_map):
    """Returns the points of each street and number, and the other names of each street."""
    points, others = defaultdict(list), defaultdict(set)
    for each in street_map.within(Layer.ADDRESS, (-180, -90, 180, 90), most=10**7):
        # A floor after the comma is no part of the address.
        number = each.number.split(",")[0].replace(" ", "").lower()
        if each.street and number[:1].isdigit():
            points[each.street, number].append(each.position)
    for way in street_map.within(Layer.WAY, (-180, -90, 180, 90), most=10**7):
        others[way.name].update(n for n in way.other_names if n.endswith(("gatan", "vägen")))
    return points, others


def slipped(rng, name):
    n = rng.choice([n for n, letter in enumerate(name[:-1]) if letter.isalpha()])
    row = next((row for row in KEYBOARD if name[n].lower() in row), "aeo")
    place = max(0, row.find(name[n].lower()))
    beside = rng.choice(row[max(0, place - 1) : place] + row[place + 1 : place + 2])
    edits = (name[n + 1 :], beside + name[n + 1 :], name[n] + name[n:], beside + name[n:])
    return name[:n] + rng.choice((*edits, name[n + 1] + name[n] + name[n + 2 :]))


def typed(rng, street, number, others, city, has_slip):
    """Writes an address as somebody might."""
    is_finnish = city == "Helsinki"
    if others and rng.random() < 0.1:
        street = rng.choice(sorted(others))
    if rng.random() < 0.25:
        street = re.sub(f"({'|'.join(SHORT)})$", lambda end: SHORT[end[0]], street)
    elif rng.random() < 0.1:
        street = re.sub(" Street$", "", street).replace("katu", " katu")
    if has_slip:
        street = slipped(rng, street)
    number = re.sub("(?=[a-z])", rng.choice(("", " ")), number, count=1)
    is_first = rng.random() < (0.15 if is_finnish else 0.85)
    text = f"{number} {street}" if is_first else street + rng.choice([" "] * 9 + [""]) + number
    if rng.random() < 0.2:
        text += rng.choice((" B 14", " as 7", ", 3. krs") if is_finnish else (" Apt 4", " #2"))
    if rng.random() < 0.3:
        code, country = ("00100", "Finland") if is_finnish else ("52401", "USA")
        text += rng.choice((f", {city}", f" {city}", f", {code} {city}", f", {city}, {country}"))
    if rng.random() < 0.1:
        text = rng.choice(("at ", "we are at ", "I live at ")) + text
    if rng.random() < 0.4:
        text = "".join(
            c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c)
        )
    return rng.choice((str, str, str.lower, str.lower, str.upper))(text)


def absent(rng, points, city):
    """Yields addresses that the map lacks: by their number, their street, or their town."""
    known, streets = sorted(points), {street for street, _number in points}
    for n in range(ABSENT):
        street, number = rng.choice(known)
        if n % 3 == 0:
            held = [int(d) for s, each in known if s == street for d in re.findall(r"\d+", each)]
            spans = [re.findall(r"\d+", each) for s, each in known if s == street and "-" in each]
            held += [d for low, high in spans for d in range(int(low), int(high))]
            free = sorted(set(range(1, max(held) + 20)) - set(held))
            yield typed(rng, street, str(rng.choice(free)), (), city, False)
        elif n % 3 == 1:
            yield typed(rng, rng.choice(sorted(set(ELSEWHERE) - streets)), number, (), city, False)
        else:
            yield f"{street} {number}, {rng.choice(('Tampere', 'Turku', 'Springfield'))}"


def peer_of(points):
    """FTS5 ranks the rows that have any of the words. It is sure if one alone has them all."""
    db = sqlite3.connect(":memory:")
    db.execute("CREATE VIRTUAL TABLE a USING fts5(address, lat UNINDEXED, lon UNINDEXED)")
    rows = ((" ".join(key), at[0].lat, at[0].lon) for key, at in points.items())
    db.executemany("INSERT INTO a VALUES (?, ?, ?)", rows)

    def find(text):
        words = [f'"{word}"' for word in re.findall(r"\w+", text)]
        sql = "SELECT lat, lon FROM a WHERE a MATCH ? ORDER BY rank LIMIT 2"
        whole = db.execute(sql, [" ".join(words)]).fetchall()
        found = whole or db.execute(sql, [" OR ".join(words)]).fetchall()
        return (Position(*found[0]) if found else None), len(whole) == 1

    return find


def measure(name, find, cases, lacking, show):
    times, right, sure, wrong, close = [], [], 0, 0, 0
    for text, truth, one, _has_slip in cases:
        began = time.perf_counter()
        position, is_sure = find(text)
        times.append(1000 * (time.perf_counter() - began))
        is_right = bool(position) and any(geometry.km(position, at) <= RIGHT_KM for at in truth)
        right.append(is_right)
        close += bool(position) and geometry.km(position, one) <= RIGHT_KM
        sure, wrong = sure + is_sure, wrong + (is_sure and not is_right)
        if show and not (is_right and is_sure):
            print(f"  right={is_right} sure={is_sure}: {text}")
    slips = [each for each, case in zip(right, cases, strict=True) if case[3]]
    invented = [text for text in lacking if find(text)[1]]
    if show:
        print("  sure, but not on the map:", invented)
    n = len(cases)
    print(
        f"{name}: first and within 50 m {sum(right) / n:.1%} (with a slip "
        f"{statistics.mean(slips):.1%}; of one chosen point {close / n:.1%}), sure {sure / n:.1%}, "
        f"sure and wrong {wrong / n:.1%}, sure of {len(invented)} of {len(lacking)} absent, "
        f"median {statistics.median(times):.1f} ms, 95% {sorted(times)[n * 95 // 100]:.1f} ms"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--half-km", type=float)
    parser.add_argument("--show", action="store_true", help="list what was missed")
    options = parser.parse_args()
    rng = random.Random(options.seed)
    with tempfile.TemporaryDirectory() as name:
        folder, file, city = Path(name), shared.HELSINKI, "Helsinki"
        if options.half_km:
            file = town.write(folder / "city.osm.pbf", Position(41.98, -91.67), options.half_km)
            city = "Riverside"
        street_map = maps.load(file, folder)
        points, others = addresses_of(street_map)
        west, south, east, north = street_map.bounds
        middle = Position((south + north) / 2, (west + east) / 2)
        cases = []
        for n, (street, number) in enumerate(rng.sample(sorted(points), ADDRESSES)):
            text = typed(rng, street, number, others[street], city, n % 3 == 0)
            cases.append(
                (text, points[street, number], rng.choice(points[street, number]), n % 3 == 0)
            )
        lacking = list(absent(rng, points, city))

        def ours(text):
            found = search.find(street_map, text, middle)
            return (found[0].position, found[0].is_sure) if found else (None, False)

        print(f"{city}: {len(points):,} addresses, seed {options.seed}")
        measure("Muster", ours, cases, lacking, options.show)
        measure("FTS5", peer_of(points), cases, lacking, False)


if __name__ == "__main__":
    main()
