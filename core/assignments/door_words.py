"""What any carrier is told of a household's words: how to find its door, and to mind the dog.

Those words may hold a name, an illness, or that someone is alone. So a part of them is passed on
only if every word of it is in the lists below, and then whole, so that its meaning is kept.
"""

import re

from sqlmodel import Session, select

from core import distress_words
from core.assignments import disclosure
from core.distress_words import any_of, normalised
from storage.formats.phones_in_text import mask_phones
from storage.tables import Report, Stop
from storage.text import tidy

MOST_PARTS, LONGEST = 6, 120

# A part that is passed on has at least one of these.
_OF_A_DOOR = """
    house, houses, bungalow, cottage, building, block, flat, apartment, apt, unit, room, trailer,
    caravan, cabin, door, doors, gate, fence, porch, entrance, driveway, garage, yard, alley,
    corner, floor, upstairs, downstairs, basement, stairs, steps, lift, elevator, ramp, path, bell,
    doorbell, buzzer, knock, behind, opposite, next to, round the back, mailbox, number,
    maison, immeuble, bâtiment, appartement, porte, portail, entrée, cour, coin, angle, étage,
    rez-de-chaussée, escalier, sonnette, sonnez, frappez, derrière, en face,
    casa, edificio, apartamento, departamento, puerta, portón, reja, entrada, patio, esquina, piso,
    planta, arriba, abajo, escalera, timbre, toque, toquen, detrás, enfrente,
    kay, pòt, baryè, lakou, kwen, etaj, anlè, anba, eskalye, frape, dèyè, anfas,
    房子, 屋, 樓, 楼, 門, 门, 轉角, 转角, 巷, 號, 号, 後面, 后面, 對面, 对面,
    بيت, منزل, عمارة, شقة, باب, بوابة, مدخل, زاوية, طابق, درج, جرس, اطرق, خلف, مقابل
"""
_BESIDES = """
    red, blue, green, yellow, white, black, grey, gray, brown, pink, orange, purple, brick, wooden,
    stone, metal, big, small, tall, little, old, new, last, first, second, third, fourth, fifth,
    top, ground, upper, lower, middle, front, back, rear, side, left, right, end, north, south,
    east, west, street, st, road, lane, church, school, shop, store, park, mill, bridge, hill,
    tree, hedge, sign, roof, wall, window*, shutters, broken, slippery, steep, loose, narrow,
    careful, mind, beware, hard, loud, loudly, twice, wait, ring, use, come, go, leave, please,
    work, works, working, not, no, don't, doesn't, does, do, i, we, live, it, it's, is, are, has,
    my, our, the, a, an, one, on, in, at, of, by, to, up, down, with, and, from, past, near, next,
    over, above, after, before, across, through, round, around, nd, rd, th, b, c, d,
    rouge, bleu*, vert, verte, jaune, blanc, blanche, noir*, gris*, grand, grande, petit, petite,
    premier, deuxième, troisième, dernier, dernière, gauche, droite, fond, rue, église, école, fort,
    cassé*, attention, pas, ne, le, la, les, l, au, du, de, en, et, avec, sur, dans, er, e, ème,
    roja, rojo, azul, verde, amarill*, blanca, blanco, negra, negro, primer, segundo, tercer,
    última, izquierda, derecha, fondo, calle, iglesia, escuela, fuerte, roto, rota, cuidado, baja,
    alta, el, del, al, con, y, wouj, ble, vèt, jòn, blan, nwa, premye, dezyèm, dènye, goch, dwat,
    legliz, lekòl, ri, fò, nan, sou, bò, ak, pa, 紅, 红, 藍, 蓝, 綠, 绿, 黃, 黄, 白, 黑, 色, 的, 在,
    上, 下, 左, 右, 邊, 边, 後, 后, 前, 側, 侧, 一, 二, 三, 四, 五, 敲, 請, 请, 大力, 口,
    أحمر, أزرق, أخضر, أصفر, أبيض, أول, ثاني, ثالث, أرضي, يمين, يسار, مسجد, مدرسة, بقوة, عند, في,
    على, ال
"""
_DOGS = "dog, dogs, pitbull*, rottweiler*, chien*, perro*, perra, chen an, gen chen, 狗, كلب, كلاب"
_NO_DOG = "no dog*, pas de chien*, no hay perro*, sin perro*, pa gen chen, 沒有狗, 没有狗"

_DOOR, _DOG, _DOGLESS = (re.compile(any_of(each)) for each in (_OF_A_DOOR, _DOGS, _NO_DOG))
_KNOWN = re.compile(rf"{any_of(_OF_A_DOOR, _BESIDES)}|\d|\s")
_BETWEEN = re.compile(r"[,;!?\n。，；！？،؛؟]|\.(?!\d)|\s[-–]\s")


def of_stop(db: Session, stop: Stop) -> list[str]:
    """List the parts of what was said at a stop that tell only how to find its door."""
    own = db.exec(select(Report.title, Report.place).where(Report.stop_id == stop.id)).all()
    # A file's title is often a name, and Hill and Church are names too.
    said = sorted({*disclosure.all_said_at(db, stop)} - {title for title, _place in own})
    found = [part for text in said for part in _parts(text) if _is_of_a_door(part)]
    # Anyone may read the typed place, except for what tells of frailty.
    typed = [part for _title, place in own for part in _parts(place)]
    safe = (each for each in (*typed, *found) if not distress_words.tells_of_frailty(each))
    return [each[:LONGEST] for each in dict.fromkeys(safe)][:MOST_PARTS]


def has_a_dog(db: Session, stop: Stop) -> bool:
    said = disclosure.all_said_at(db, stop)
    return any(_DOG.search(_DOGLESS.sub("", normalised(each))) for each in said)


def _parts(text: str) -> list[str]:
    return [tidy(each) for each in _BETWEEN.split(mask_phones(text)) if each.strip()]


def _is_of_a_door(part: str) -> bool:
    words = normalised(part)
    return bool(_DOOR.search(words)) and not _KNOWN.sub("", words)
