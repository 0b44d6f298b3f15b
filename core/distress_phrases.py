"""The phrases, in all six languages, that `distress_words` looks for."""

from storage.values import NeedKind

# In these lists, a star stands for any ending. An apostrophe may be left out: see `distress_words`.

# Calls for rescue wherever they stand in a message, as SOS is.
SIGNALS = "mayday, m'aidez, au secours, anmwe, anmwey, amwe, amwey, 救命, النجدة, أغيثوني"

# Calls for rescue on their own or beside a danger, but not in "help me carry this".
PLEAS = """
    help, help me, help us, need help, i need help, we need help, send help, save me, save us,
    rescue me, emergency, may day,
    à l'aide, aide, aidez-moi, aide-moi, aidez-nous, sauvez-moi, sauvez-nous, secours,
    j'ai besoin d'aide, besoin d'aide,
    socorro, auxilio, ayuda, ayúdame, ayúdenme, ayúdennos, ayúdenos, sálvenme, necesito ayuda,
    necesitamos ayuda, emergencia,
    sekou, osekou, o sekou, ede m, edem, ede mwen, ede nou, sove m, sove mwen, sove nou,
    mwen bezwen èd, m bezwen èd, nou bezwen èd,
    救我, 救救我, 救救我們, 救救我们, 幫我, 幫幫我, 帮帮我, 求救, 我需要幫助, 我需要帮助, 需要幫助,
    ساعدوني, ساعدني, ساعدونا, أنقذوني, أنقذني, أنقذونا, الحقوني, نجدة, استغاثة, أحتاج مساعدة,
    أحتاج إلى مساعدة, أحتاج المساعدة
"""

PADDING = """
    please, pls, plz, now, quick, quickly, urgent, someone, somebody, anyone, oh,
    s'il vous plaît, s'il te plaît, svp, vite, por favor, porfa, rápido, ya, alguien,
    tanpri, souple, vit, 請, 请, 快, 拜託, 啊, 呀, أرجوكم, أرجوك, رجاء, من فضلك, بسرعة
"""

DANGERS = """
    ambulance, trapped, stuck, buried, drown*, bleed*, blood, breath*, unconscious, collapsed,
    injur*, hurt*, dying, dead, fire, fires, roof*, attack*, i fell, broke my, can't move, swept,
    coincé*, piégé*, enseveli*, noie, noyé*, saign*, respir*, inconscient*, effondré*, blessé*,
    meurt, mourir, mourant*, mort, morte, morts, feu, incendie, toit, attaqu*, agress*, tombé*,
    ambulancia, atrapad*, ahog*, sangr*, derrumb*, herid*, muriendo, muert*, fuego,
    incendio, techo, ataque, atacan*, me caí,
    anbilans, bloke, kwense, anba dekonm, nwaye, neye, senyen, endispoze, blese, mouri, dife, atake,
    toufe, pa ka respire, pèdi konesans, dlo ap monte, antere, kidnap*,
    救護車, 救护车, 受困, 被困, 困住, 埋, 溺水, 流血, 呼吸, 昏迷, 倒塌, 受傷, 受伤, 死, 失火, 著火,
    着火, 火災, 火灾, 屋頂, 屋顶, 攻擊, 攻击,
    إسعاف, محاصر, عالق, أنقاض, غرق, ينزف, أنزف, نزيف, تنفس, الوعي, انهار, انهيار, مصاب, جريح, يموت,
    أموت, حريق, هجوم
"""

NEEDS = """
    help*, emergenc*, urgen*, rescu*, danger*, not safe, secour*, sauve*, ayud*, rescat*, peligro*,
    ijan*, danje, 救, 緊急, 紧急, 危險, 危险, 幫忙, 幫助, مساعد, ساعد, إنقاذ, طوارئ, عاجل, خطر
"""

# Narrower than the dangers above, since these make a report an emergency with nobody's say.
# "Enterrado" (buried) needs its neighbours, because it folds to "enterado" (noted).
DANGERS_TO_LIFE = """
    trapped, buried, drown*, bleeding, unconscious, not breathing, can't breathe,
    dying, heart attack, having a stroke, seizure, in labor, in labour, giving birth, swept away,
    under the rubble, under rubble, can't get out, on the roof,
    am stuck, i'm stuck, are stuck, we're stuck, he is stuck, she is stuck, people stuck,
    stuck inside, stuck upstairs, stuck under, stuck in the attic, stuck in the house,
    stopped breathing, on our roof, on fire, badly hurt, badly injured, seriously injured,
    not responding, overdose, not waking, won't wake, can't wake, water up to my,
    water up to our, up to my neck, up to my chest, up to our necks,
    choking, suffocating, electrocuted, convulsing, having a fit, lips are blue, turning blue,
    no pulse, waters broke, water broke and, baby is coming, losing a lot of blood,
    going to die, gonna die,
    pinned by, pinned under, under the debris, under debris, fell on him, fell on her,
    fell on my, are in the attic, we're in the attic, clinging to, holding on to a tree,
    s'étouffe, électrocuté*, convulse, convulsions, lèvres bleues, perdu les eaux, beaucoup de sang,
    allons mourir, vais mourir, impossible de sortir, peut pas sortir, pouvons pas sortir,
    dans les décombres, m'accroche à, sommes au grenier, sommes dans le grenier,
    se asfixia, electrocutado, electrocutada, convulsiona*, labios morados, rompió fuente,
    mucha sangre, está enterrad*, están enterrad*, estamos enterrad*, quedó enterrad*,
    quedaron enterrad*, gente enterrada, personas enterradas, enterrado bajo, enterrada bajo,
    enterrados bajo, enterrado en, enterrada en, enterrados en,
    vamos a morir, voy a morir, va a morir, entre los escombros, en la azotea, no hay como salir,
    se lo llevó el río, se la llevó el río, llevó la corriente, agarrado de un, agarrada de un,
    ap toufe, pran kouran, kase lezo, pral mouri, anba beton, anba kay la, dlo pote l,
    窒息, 觸電, 触电, 抽搐, 嘴唇發紫, 嘴唇发紫, 羊水破, 要生了, 到胸口, 到脖子, 廢墟下, 废墟下,
    瓦礫下, 瓦砾下, 壓住, 压住, 壓在, 压在, 埋了, 要死了, 下不去,
    يختنق, تختنق, نختنق, اتكهرب, تكهرب, صعقة, تشنج, أغمي علي, مغمى علي, تحت الركام, تحت ركام,
    وقع على أخ, وقع عليه, وقع علينا, جرفه, جرفها, سنموت,
    ne se réveille, no despierta, no se despierta, pa ka reveye, 叫不醒, لا يستيقظ, لا تستيقظ,
    send an ambulance, need an ambulance, been shot, stabbed, is missing, are missing, stranded,
    coincé*, piégé*, enseveli*, se noie, se noient, saigne, hémorragie, inconscient*,
    ne respire, mourant*, va mourir, crise cardiaque, accouche, sous les décombres, sur le toit,
    emporté par, emportée par, en feu, gravement blessé*, poignardé*, disparu, disparue,
    atrapad*, sepultad*, se ahoga*, ahogando*, sangrando, no respira, no puede respirar,
    muriendo, infarto, de parto, bajo los escombros, en el techo, en el tejado, en llamas,
    gravemente herid*, apuñalad*, desaparecid*, no podemos salir, no puedo salir,
    kwense, anba dekonm, ap nwaye, ap neye, ap senyen, pa ka respire, pèdi konesans, ap mouri,
    kriz kè, ap akouche, pran dife, blese grav, pa ka soti, sou do kay, sou tèt kay, nou bloke,
    mwen bloke, disparèt,
    受困, 被困, 困住, 困在, 活埋, 被埋, 溺水, 流血, 沒有呼吸, 没有呼吸, 不能呼吸, 昏迷, 快死,
    心臟病發, 心脏病发, 沖走, 冲走, 屋頂上, 屋顶上, 著火, 着火, 失火, 重傷, 重伤, 失蹤, 失踪,
    出不去, محاصر, عالق, تحت الأنقاض, يغرق, نغرق, تغرق, ينزف, أنزف, تنزف, لا يتنفس, لا تتنفس,
    فاقد الوعي, يموت, نموت, نوبة قلبية, على السطح, يحترق, إصابة خطيرة, مفقود
"""
GAS = """
    smell gas, smells gas, smelling gas, smelled gas, smelt gas, smell the gas, smell of gas,
    smells of gas, smelling of gas, smell like gas, smells like gas, stinks of gas, gas smell*,
    gas odor, gas odour, gas leak*, gas is leaking, leaking gas, leak of gas, gas escap*,
    gas is escaping, gas line broke*, gas pipe broke*, broken gas, hissing gas, gas hissing,
    propane leak*, smell propane, smell of propane,
    odeur de gaz, sent le gaz, sens le gaz, sentons le gaz, sent du gaz, sens du gaz, fuite de gaz,
    fuites de gaz, fuite du gaz, gaz fuit, gaz qui fuit,
    huele a gas, huele mucho a gas, huelo gas, huelo a gas, oliendo a gas, olor a gas, olor de gas,
    fuga de gas, fugas de gas, escape de gas, pérdida de gas, sale gas, saliendo gas,
    sant gaz, santi gaz, odè gaz, gaz ap koule, gaz la ap koule, gaz ap chape, fuit gaz, flit gaz,
    瓦斯味, 煤氣味, 煤气味, 燃氣味, 燃气味, 聞到瓦斯, 闻到瓦斯, 聞到煤氣, 闻到煤气, 瓦斯外洩,
    瓦斯漏, 瓦斯洩, 瓦斯泄, 漏瓦斯, 煤氣洩, 煤气泄, 燃氣洩, 燃气泄, 天然氣洩, 天然气泄, 漏煤氣,
    漏煤气,
    رائحة غاز, رائحة الغاز, ريحة غاز, ريحة الغاز, تسرب غاز, تسرب الغاز, تسريب غاز, تسرب للغاز,
    الغاز يتسرب, أشم غاز
"""
LIVE_WIRES = """
    live wire*, live cable*, live power line*, live line*, live electric*, wire is live,
    wires are live, sparking wire*, sparking cable*, sparking power line*, wire sparking,
    wires sparking, wire is sparking, wires are sparking, line sparking, lines sparking,
    line is sparking, lines are sparking, cable sparking, cables sparking, wire in the water,
    wires in the water, power line in the water, power lines in the water,
    fil sous tension, fils sous tension, câble sous tension, câbles sous tension,
    ligne sous tension, électrique sous tension, électriques sous tension, fils dénudés,
    fait des étincelles, font des étincelles,
    cable con corriente, cables con corriente, cable vivo, cables vivos, cable energizado,
    cables energizados, cable pelado, cables pelados, echando chispas, cables chispeando,
    fil kouran vivan, fil ki gen kouran, fil gen kouran, fil kouran nan dlo, ap fè etensèl,
    漏電, 漏电, 帶電電線, 带电电线, 帶電的電線, 带电的电线, 電線帶電, 电线带电, 電線冒火, 电线冒火,
    سلك مكهرب, أسلاك مكهربة, كهرباء مكشوف, كهربائي مكشوف, كهربائية مكشوفة, أسلاك مكشوفة, ماس كهربائي
"""
# A crew must take these for live, though they alone make no emergency.
FALLEN_WIRES = """
    wire down, wires down, wire is down, wires are down, power line down, power lines down,
    power line is down, power lines are down, downed wire*, downed power line*, downed line*,
    fallen wire*, fallen power line*, fallen cable*, fil électrique tombé, fils électriques tombés,
    câble tombé, câbles tombés, cable caído, cables caídos, fil kouran tonbe, fil kouran atè,
    電線掉, 电线掉, 電線斷, 电线断, أسلاك ساقطة, سقوط أسلاك
"""
# Water that rises inside a home is told with a word from each of these, in any order.
WATER_RISING_INSIDE = (
    "water, waters, water's, floodwater*, flood, flooding, eau, agua, dlo, 水, ماء, مياه",
    """rising, rises, risen, getting higher, getting deeper, coming up, going up, climbing,
    filling, monte, montent, sube, subiendo, ap monte, 漲, 涨, 上升, 越來越高, 越来越高, 淹到,
    يرتفع, ترتفع, ارتفاع""",
    """inside, indoors, in the house, in my house, in our house, in her house, in his house,
    in their house, in house, into the house, into my house, into our house, in my home,
    in our home, in the flat, in my flat, in our flat, in the apartment, in my apartment,
    in our apartment, in here, stairs, upstairs, downstairs, staircase, kitchen, bedroom*,
    living room, hallway, basement, cellar, ground floor, first floor, second floor,
    dans la maison, dans ma maison, dans notre maison, dans l'appartement, chez moi, chez nous,
    escalier*, cuisine, chambre, sous-sol, rez-de-chaussée, à l'intérieur,
    en la casa, en mi casa, en nuestra casa, en casa, dentro, adentro, escalera*, cocina,
    dormitorio, sótano, planta baja, nan kay, anndan, andedan, lakay, eskalye, nan chanm,
    家裡, 家里, 屋裡, 屋里, 屋內, 屋内, 室內, 室内, 樓梯, 楼梯, 一樓, 一楼, 二樓, 二楼, 客廳, 客厅,
    地下室, في البيت, في بيت, في المنزل, في منزل, داخل, الدرج, المطبخ, الغرفة""",
)
# These hold a word from those three, and tell of other water.
OTHER_WATER = """
    river is rising, river rising, river's rising, creek is rising, creek rising, not rising,
    isn't rising, stopped rising, no longer rising, no water, drinking water, clean water,
    running water, bottled water, not inside, not in the house, rivière monte, ne monte,
    eau potable, pas d'eau, río sube, río está subiendo, no sube, agua potable, sin agua,
    no hay agua, rivyè a ap monte, pa gen dlo, 停水, 沒水, 没水, 沒有水, 没有水, النهر يرتفع
"""
VIOLENCE = """
    gun, guns, gunman, gunmen, gunfire, gunshot*, shooting, shooter*, rifle*, pistol*,
    firearm*, weapon*, armed, knife, knives, machete*, stabbed, stabbing, attacked, attacking,
    attacker*, assault*, been shot, was shot, got shot, shot at, shots fired, heard shots,
    rape, raped, rapist, raping, kidnap*, hostage*, gang, gangs, looting,
    looted, looter*,
    robber*, robbed, robbing, riot*, bomb, bombs, grenade*, sniper*, violence*, violencia,
    violent man, violent men, is violent, murder*,
    threatening me, threatening us, threatens to kill, kill me, kill us, kill her, kill him,
    beating me, beating her, beating him, hitting me, beats me, breaking in, intruder*,
    men fighting, people fighting,
    arme, armes, armés, fusil*, fusillade*, coups de feu, coup de feu, tirs, tire sur, tirent,
    couteau*, poignard*, agress*, été attaqué*, nous attaque*, m'attaque*,
    viol, viols, violée, enlèvement*, otage*, pillage*,
    pillard*, bandit*, émeute*, voleur*, me frappe, me bat, me tuer, nous tuer,
    arma, armas, hombre armado, hombres armados, gente armada,
    pistola*, disparo*, disparando, disparan, tiroteo*,
    balacera*, balazo*, cuchillo*, navaja*, apuñal*, atacan*, asalt*, violación, violada, secuestr*,
    rehén, rehenes, saqueo*, saqueando, pandilla*, ladron*, me pega, me golpea, matarme,
    matarnos,
    zam, fizi, revòlvè, kout zam, ap tire, yo tire, manchèt, kouto, kadejak, vyolans, vyole, bandi,
    vòlè, piyaj, touye, ap bat mwen, atake,
    槍, 枪, 持刀, 拿刀, 砍人, 刺傷, 刺伤, 武器, 攻擊, 攻击, 襲擊, 袭击, 搶劫, 抢劫, 強暴, 强奸,
    綁架, 绑架, 暴力, 暴動, 暴动, 殺人, 杀人, 打我, 炸彈, 炸弹, 歹徒,
    سلاح, أسلحة, مسلح, مسدس, بندقية, إطلاق نار, إطلاق النار, يطلق النار, رصاص, سكين, طعن, هجوم,
    اعتداء, اغتصاب, خطف, رهائن, عصابة, نهب, قنبلة, قناص, عنف, يضربني
"""
# Someone alone, frail or young, or a home that stands open.
FRAILTY = """
    alone, on my own, on her own, on his own, by myself, by herself, by himself, elderly, old woman,
    old man, old lady, frail, widow*, pensioner*, senior*, grandm*, grandf*, grandp*, granny,
    dementia, alzheimer*, disabled, disabilit*, wheelchair*, bedridden, bedbound, housebound, blind,
    deaf, can't walk, dialysis, oxygen, pregnant, baby, babies, infant*, newborn*,
    toddler*, child, children, kid, kids, orphan*, unlocked, door is open, key under, key is,
    vit seul*, vis seul*, suis seul*, est seul*, tout seul, toute seule, femme seule, homme seul,
    et seul*, âgé, âgée, âgés, âgées, vieille dame, vieil homme, veuve,
    grand-mère, grand-père, démence, handicap*, fauteuil roulant, alité*, aveugle*, dialyse,
    oxygène, enceinte, bébé*, nourrisson*, enfant*, orphelin*, porte ouverte, clé sous,
    vive sola, vivo sola, vivo solo, estoy sola, está sola, y sola, y solo,
    vive solo, estoy solo, está solo, ancian*, viuda, abuel*, demencia, discapac*,
    silla de ruedas, postrad*, cieg*, diálisis, oxígeno, embarazada, niño*, niña*, huérfan*,
    puerta abierta, llave debajo, llave bajo,
    poukont, pou kont, granmoun, vèv, andikape, enfim, avèg, ansent, tibebe, timoun, ti moun,
    òfelen, 獨居, 独居, 一個人, 一个人, 獨自, 独自, 老人, 長者, 长者, 阿嬤, 阿公, 奶奶, 爺爺, 爷爷,
    失智, 輪椅, 轮椅, 臥床, 卧床, 身障, 殘疾, 残疾, 洗腎, 透析, 氧氣, 氧气, 孕婦, 孕妇, 嬰兒, 婴儿,
    小孩, 孩子, 兒童, 儿童, 沒鎖, 没锁, 鑰匙, 钥匙,
    وحدي, وحده, بمفرد, مسن, عجوز, أرملة, جدتي, إعاقة, معاق, كرسي متحرك, طريح, مكفوف,
    غسيل الكلى, أكسجين, حامل, رضيع, طفل, أطفال, يتيم, الباب مفتوح, المفتاح
"""
# What only a household asks for, where "no water in the north" reports on a place.
REQUESTS = """
    i need, we need, she needs, he needs, they need, needs help, need help, please send,
    please bring, please help, help me, help us, run out of, ran out of, running out of, insulin,
    dialysis, oxygen, medication*, needs medic*, need medic*, needs food, needs water, baby formula,
    j'ai besoin, avons besoin, a besoin, ont besoin, aidez-moi, aidez-nous, insuline, dialyse,
    oxygène, necesito, necesita, necesitamos, necesitan, ayúdenme, ayúdennos, insulina, diálisis,
    oxígeno, bezwen, ede m, ede nou, ensilin, 我需要, 我們需要, 我们需要, 需要幫助, 需要帮助,
    胰島素, 胰岛素, 洗腎, 透析, 氧氣, 氧气, أحتاج, نحتاج, يحتاج, تحتاج, بحاجة, أنسولين, غسيل الكلى,
    أكسجين
"""
SUPPLIES = {
    NeedKind.WATER: """water, thirst*, nothing to drink, eau, soif, agua, sed, dlo, swaf,
        缺水, 停水, 飲水, 饮水, 用水, 沒水, 没水, 沒有水, 没有水, 需要水, 口渴, ماء, مياه, عطش""",
    NeedKind.FOOD: """food, hungry, hunger, starv*, nothing to eat, baby formula, nourriture, faim,
        vivres, aliment*, comida, hambre, víveres, manje, grangou, 食物, 糧, 粮, 奶粉, 餓, 饿,
        طعام, غذاء, جوع""",
    NeedKind.SHELTER: """shelter, tent, tents, tarp*, homeless, abri, abris, tente, tentes, bâche*,
        hébergement, refugio, albergue, carpa*, prela, 收容, 住處, 住处, 帳篷, 帐篷, 避難所, 避难所,
        مأوى, خيمة, خيام""",
}
# People write these of their own household, though in a file they may describe a whole street.
LACKS = """
    no water, no drinking water, no clean water, no food, no medicine, no shelter, nothing to eat,
    nothing to drink, somewhere to sleep, nowhere to sleep, nowhere to go, still waiting,
    pick us up, pick me up, come get us, come get me, come and get, please come, need a ride,
    need a lift, no car, no transport, can't leave, can't get down,
    venez nous chercher, venez me chercher, pas de voiture,
    vengan por, no tenemos carro, no tenemos coche, vin chèche, pa gen machin, 來接, 来接, 沒有車,
    没有车, 走不了, لا سيارة, لا نستطيع المغادرة, لا أستطيع المغادرة,
    still need*, nobody came, no one came, pas d'eau, plus d'eau, pas de nourriture, rien à manger,
    où dormir, personne n'est venu*, sin agua, no hay agua, no tenemos agua, sin comida,
    no tenemos comida, dónde dormir, nadie vino, pa gen dlo, pa gen manje, kote pou dòmi,
    pèsonn pa vini, 沒水, 没水, 沒有水, 没有水, 沒有食物, 没有食物, 沒地方睡, 没地方睡, 沒有人來,
    没有人来, لا يوجد ماء, لا ماء, لا يوجد طعام, لا طعام, مكان للنوم, لم يأت أحد
"""
# These are no lack of water.
FLOODWATER = """
    flood water, high water, rising water, water is rising, under water, water level*, eau monte,
    sous l'eau, agua sube, bajo el agua, dlo a monte, dlo ap monte
"""
# These hold a word from the lists above, and tell of no danger.
HARMLESS = """
    not trapped, nobody trapped, nobody is trapped, nobody was trapped, no one trapped,
    no one is trapped, no one was trapped, nobody is missing, no one is missing, not bleeding,
    phone is dying, phone dying, battery is dying, battery dying, phone is going to die,
    battery is going to die, phone is gonna die, phone gonna die, battery gonna die,
    téléphone va mourir, batterie va mourir, teléfono se va a morir, batería se va a morir,
    celular se va a morir, telefòn nan ap mouri, batri a ap mouri,
    no bleeding, not armed, no weapon*, no violence, no looting, shooting pain*, nail gun, glue gun,
    personne n'est coincé*, personne de coincé*, pas coincé*, nadie está atrapad*, nadie atrapad*,
    no hay atrapad*, pèsonn pa kwense, 沒有人受困, 没有人受困, 無人受困, 无人受困, 沒有人被困,
    没有人被困, 無人被困, 无人被困, لا يوجد محاصر, لا أحد محاصر,
    no gas leak*, no gas smell*, no smell of gas, don't smell gas, do not smell gas,
    can't smell gas, no live wire*, pas de fuite de gaz, pas d'odeur de gaz, no huele a gas,
    no hay fuga de gas, sin olor a gas, pa gen sant gaz, 沒有瓦斯味, 没有煤气味, 沒有漏電, 没有漏电,
    لا يوجد تسرب غاز, لا توجد رائحة غاز,
    nobody hurt, nobody is hurt, nobody was hurt, nobody got hurt, no one hurt, no one is hurt,
    no one was hurt, no one got hurt, noone hurt, not hurt, nobody injured, no one injured,
    not injured, no injuries, pas de blessé*, personne n'est blessé*, nadie herido,
    nadie está herido, no hay herid*, sin herid*, pèsonn pa blese, 沒有人受傷, 没有人受伤, 沒人受傷,
    没人受伤, لا يوجد مصاب, can't get out to the shop*, can't get out to the store*,
    can't get out to shop, can't get out to buy, can't get out much
"""
# A thing on a roof is told with a word from the first of these, any from the second, and the third.
THING_ON_A_HOME = (
    """tree, trees, branch, branches, limb, limbs, tarp*, hole, holes, leak, leaks, shingles,
    arbre*, branche*, bâche*, trou, fuite, árbol*, rama, ramas, lona*, gotera*, agujero*, pyebwa,
    pye bwa, prela, twou, 樹, 树, 帆布, شجرة""",
    """has, have, is, are, was, just, still, came, come, down, fell, fallen, landed, lying, crashed,
    blew, over, right, put, est, tombé*, se, ha, cayó, caído, grande, a, la, tonbe, 倒, 掉, 砸, 了,
    在, 到, سقطت, وقعت""",
    """on the roof, on our roof, fell on my roof, fell on my house, fell on my home,
    fell on my garage, fell on my shed, fell on my fence, fell on my porch, sur le toit,
    en el techo, en el tejado, sou do kay, sou tèt kay, 屋頂上, 屋顶上, على السطح""",
)
# Someone who cannot get out, and asks for something every day, means to stay.
SHUT_IN = """
    can't get out, peut pas sortir, pouvons pas sortir, no puedo salir, no podemos salir,
    pa ka soti, 出不去
"""
EVERY_DAY = """
    every day, each day, everyday, daily, tous les jours, chaque jour, todos los días, cada día,
    chak jou, 每天, 每日
"""
BROUGHT = "bring, brought, deliver*, apport*, livr*, traig*, traer, pote, 送"
# In a request for work on a home, these alarm nobody.
OF_WORK = """
    help*, roof*, aide, aidez, toit, ayud*, techo, ede, edem, èd, 屋頂, 屋顶, 幫, 帮, مساعد, ساعد
"""
# Beside work on a home, these may be about someone who is caught in it.
CAUGHT = """
    under, underneath, beneath, inside, moving, move, answering, scream*, crying, scared, crush*,
    rising, coming in fast, getting higher, waist, chest, neck, knees, slide, caving, sinking,
    can't find, can't leave, sous le, sous la, dessous, dedans, bouge, monte, peur, debajo, bajo el,
    dentro, mueve, sube, subiendo, miedo, anba, anndan, 下面, 裡面, 里面, 漲, 涨, 害怕, تحت, داخل,
    يرتفع, خائف
"""
# These hold an alarming word, to deny it or to ask whom they have reached.
CALM = """
    not urgent, isn't urgent, nothing urgent, non urgent, not very urgent, not that urgent,
    no urgency, no emergency, not an emergency, not a emergency, not emergency, non emergency,
    isn't an emergency, no danger, not in danger, not in any danger, no immediate danger,
    not dangerous, nobody is in danger, no one is in danger,
    pas urgent*, rien d'urgent, pas une urgence, pas d'urgence, pas de danger, pas en danger,
    aucun danger, c'est bien l'aide, est-ce bien l'aide, no es urgente, nada urgente, no urgente,
    no es una emergencia, no es emergencia, no hay peligro, sin peligro, es aquí la ayuda,
    es la línea de ayuda, pa ijan, pa yon ijans, pa gen ijans, pa gen danje, 不緊急, 不紧急,
    不是緊急, 不是紧急, 沒有危險, 没有危险, 不危險, 不危险, ليس عاجل, غير عاجل, لا يوجد خطر, لا خطر
"""
# "No emergency services have come" denies no emergency.
RESPONDERS = """
    service*, crew*, team*, worker*, respon*, vehicle*, number*, line*, help, aid, suppl*,
    shelter*, exit*, power, food, water, kit, contact*, personnel
"""
# What may stand between "is this" and "help", in a question about the service.
SERVICE = """
    the, a, for, flood, storm, hurricane, typhoon, earthquake, disaster, volunteer*, community,
    local, town, city, right, number, line, place, where i get, where to get, where i ask
"""
# These hold the word for help, and ask for none.
OFFERS = """
    want to help, like to help, wanna help, can i help, i can help, can we help, we can help,
    veux aider, voudrais aider, peux aider, quiero ayudar, quisiera ayudar, puedo ayudar,
    vle ede, 想幫忙, 想帮忙, 可以幫忙, 可以帮忙, أريد أن أساعد, أريد التطوع
"""


ASKS_FOR_WARNINGS = """
    warn me, warn us, alert me, alert us, notify me, let me know if, let us know if, tell me if,
    tell me when, avisame, avisenme, aviseme, avisenos, prevenez moi, prevenez nous, avertissez moi,
    alertez moi, aveti m, aveti mwen, aveti nou, avize m, 通知我, 警告我, 提醒我, حذرني, حذروني,
    نبهني, نبهوني, أبلغوني
"""
