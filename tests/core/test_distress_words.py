import pytest

from core import distress_words

CALLS = """
    HELP!! | heeelp | please help me | I need help, I am trapped | I fell SOS | sosss | S.O.S.
    Bao is hurt, mayday | help me I fell | leg bleeding, send help | 🆘 quick | SOSSOS
    Au secours ! | À l’aide | aidez-moi svp | aidez-moi, je suis coincée | je suis tombé SOS
    ¡Socorro! | ayúdenme por favor | auxilio, estoy atrapado
    Anmweeey | ede m tanpri | sekou, mwen blese
    救命！ | 我受傷了SOS | ＳＯＳ | 請救救我 | 我被困住了，幫幫我
    النجدة | ساعدوني أرجوكم | أَنْقِذُونِي | ســاعدوني أنا محاصر
"""
ALARMING = """
    help me carry the sandbags | a man is hurt | the roof is going | un homme est blessé
    no emergency services have come | not urgent but he is bleeding | is this the line help us
    hay un herido | gen dife | 有人受傷 | هناك حريق | ayuda con las cajas | الرجل والمصاب هنا
"""
CALM = """
    so so tired | that's so slow | vos sos el líder | diri ak sòs pwa | sosyete a | please | 好的
    tree fell on the shed not urgent | no emergency, no danger | hello is this the flood help
    ce n'est pas urgent | no es urgente | 不緊急
    the mortar is wet | il y a des feuilles | I felt fine | شكرا | mwen rive | 1 done
"""


def each(phrases):
    return [part.strip() for line in phrases.strip().splitlines() for part in line.split("|")]


def heard_as(text):
    if distress_words.has_signal(text) or distress_words.is_plea(text):
        return "call"
    return "alarming" if distress_words.is_alarming(text) else "calm"


@pytest.mark.parametrize(
    ("phrases", "kind"),
    [(CALLS, "call"), (ALARMING, "alarming"), (CALM, "calm")],
    ids=["calls", "alarming", "calm"],
)
def test_cries_are_heard_in_every_language(phrases, kind):
    assert [text for text in each(phrases) if heard_as(text) != kind] == []


def test_a_call_is_alarming_too_and_no_words_are_no_cry():
    assert all(map(distress_words.is_alarming, each(CALLS))) and heard_as("") == "calm"


JUDGED = {
    distress_words.threatens_life: (
        """
        we are trapped in the attic with a baby | child TRAPPED in car | mum has stopped breathing
        nobody came, we're stuck | nobody is trapped downstairs but dad is trapped upstairs
        ma mère est coincée | mi hijo se ahoga | nou anba dekonm | 我們被困在屋頂上 | نحن محاصرون
        my husband is choking | pinned by a beam | we're going to die here | mi hijo está enterrado
        il perd beaucoup de sang | estamos en la azotea | 水已經到胸口了 | زوجي يختنق
        the cellar is full and i smell gas | ça sent le gaz | huele a gas | gen sant gaz
        有瓦斯味 | في رائحة غاز | live wires in the yard | hay cables con corriente | 電線漏電
        2 kids, water on the stairs and rising | l'eau monte dans la maison | 家裡的水一直漲
        el agua sube dentro de la casa | dlo ap monte nan kay la | الماء يرتفع في البيت
        cant get out the front door | he cant breathe | im stuck | can not wake her | were stuck
        """,
        """
        a truck is stuck in the mud | the wall fell, nobody is trapped | no one was trapped
        personne n'est coincé | nadie está atrapado | 無人受困 | the road is flooded | no water
        my phone is dying | battery is going to die | ok enterado | the boxes in the attic are dry
        the river is rising | water rising on the lower road | we need gas for the stove
        no gas leak | no water in the house and the river is rising | the boxes were in the attic
        """,
    ),
    distress_words.tells_of_violence: (
        """
        man with a gun shooting | looters next door | he was shot | un homme avec un couteau
        hombres armados en la calle | gen bandi ak zam | 有人持刀 | رجل مسلح
        """,
        """
        lots of mud in the parking lot | a violent storm | needs a tetanus shot | heart attack
        fighting the fire | shooting pain in her leg | une attaque cardiaque | hormigón armado
        """,
    ),
    distress_words.tells_of_frailty: (
        """
        84 and alone, door is unlocked, key under the mat | elle vit seule | mi abuela
        yon granmoun | 獨居老人 | طفل في البيت
        """,
        "le seul pont est coupé | una sola calle | جسر جديد | the bridge is down",
    ),
    distress_words.asks_for_help: (
        "needs insulin | we need water | nous avons besoin d'eau | nou bezwen dlo | 我們需要水",
        "no water in the north | the shelter is open | la route est coupée",
    ),
}


@pytest.mark.parametrize("judge", JUDGED)
def test_words_are_judged_in_every_language_and_everyday_ones_are_not_mistaken(judge):
    yes, no = map(each, JUDGED[judge])
    assert [text for text in yes + no if judge(text) != (text in yes)] == []
