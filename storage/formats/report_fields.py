"""The columns of a table of reports, and the headings that other systems give them."""

from config.language import N_
from storage.formats import places
from storage.formats.columns import Field

# Folded headings that ask what is wrong. A list of volunteers has none.
WHAT_IS_WRONG = (
    r"\b(what ?(s|is)? (wrong|happened|happening|needed)|work requested|help needed|problem[aes]?"
    r"|que (pasa|paso|ocurre)|pwoblem)\b|^(issue|damage|situation|request|المشكلة|問題|災情)$"
)
FIELDS = {
    **places.FIELDS,
    "category": Field(
        N_("Category"),
        "category, categories, type, kind, incident type, needs, need, categorie, besoins, besoin, "
        "categoria, tipo, necesidades, kategori, bezwen, kategorie, "
        "類別, 類型, 災情類別, 災害類別, 災情類型, 災害類型, 需求, "
        "الفئة, النوع, التصنيف, نوع البلاغ, نوع الحادث, الاحتياجات",
        "#report+type #need #sector",
        r"\b(categor(y|ies|ie|ia)|type (of|de)|tipo de|needs?|besoins?)\b",
        last_resort=r"^(work|damage|hazard|event|issue|problem|request|report|disaster) ?type$"
        r"|^(hazard|que necesitan?)$",
    ),
    "title": Field(
        N_("Title"),
        "incident title, title, subject, summary, titre, titulo, tit, titel, 標題, عنوان",
        "#report+title #description+title",
    ),
    "description": Field(
        N_("Description"),
        "description, text, details, unstructured description, message, notes, comments, comment, "
        "descripcion, descricao, deskripsyon, beschreibung, commentaire, commentaires, remarks, "
        "remarque, remarques, observations, observaciones, comentarios, "
        "描述, 說明, 災情描述, 備註, الوصف, التفاصيل, ملاحظات",
        "#description",
        r"\bdescri\w+|" + WHAT_IS_WRONG,
        joins=True,
    ),
    "date": Field(
        N_("Date"),
        "incident date, date, post date utc, reported at, datetime, date time, timestamp, fecha, "
        "dat, datum, data, 日期, 通報時間, 通報日期, 發生時間, التاريخ, submission time, "
        "created utc, created, created at",
        "#date+reported #date",
        r"^(?!.*(birth|naissance|nacimiento|الميلاد)).*\b(date|fecha|تاريخ)\b",
        strict=True,
        last_resort=r"^(submission ?date|submitted( at| on)?|creation ?date|created (on|time)"
        r"|marca temporal|horodateur|時間戳記|الطابع الزمني)$",
    ),
    "time": Field(N_("Time of day"), "time, heure, hora, uhrzeit, 時間, الوقت"),
    "id": Field(
        N_("Number"),
        "serial, id, post id, #, no, nº, numero, report id, 編號",
        "#meta+id",
        # ODK's KEY lasts through a submission's edits, and its instanceID does not.
        last_resort=r"^(key|uuid|global ?id|(case|ticket|work order|record|request|submission)"
        r" ?(id|no|number)|case|ticket)$",
    ),
    "people": Field(
        N_("People"),
        "people, persons, personnes, personas, moun, 人數, 受困人數, 受災人數, عدد الأشخاص, "
        "عدد الأفراد, عدد المتضررين, people affected, affected people",
        "#affected",
        r"\b(how many|(number|no) of|(nombre|nbre|nbr?|combien|numero)( de)?|cuantas|kantite"
        r"|konbyen) (people|persons|personnes|personas|moun)\b",
        last_resort=r"^(how many|combien|cuant[oa]s|konbyen|occupants|(household|family|hh) size)$"
        r"|^(how many|number|no|people) (live |living )?(in|at) (the )?(house|home|family)",
    ),
    "phone": Field(
        N_("Phone"),
        "phone, contact, telephone, tel, phone number, mobile, numero de telephone, portable, "
        "telefono, telefon, 電話, 聯絡電話, 連絡電話, 手機, الهاتف, رقم الهاتف",
        "#contact+phone",
        r"^(?!.*\b(type|label|kind|has|owns?)\b).*(\b(phone|telephone|tel|telefono|mobile number"
        r"|whatsapp|contact number)\d?\b|電話|手機|هاتف)",
        joins=True,
    ),
    # These two are found by their cells as well as their headings.
    "name": Field(N_("Name"), "full name", joins=True),
    "quantity": Field(N_("Amount needed"), "amount needed", joins=True),
    "status": Field(
        N_("Status"),
        "belief, post status, status, statut, etat, estado, estati, "
        "狀態, 處理狀態, 處理情形, الحالة, حالة البلاغ",
        "#status",
    ),
    "review": Field(N_("Review"), "review state, review status, validation status"),
    "approved": Field(N_("Approved"), "approved"),
    "verified": Field(N_("Verified"), "verified"),
    "key": Field("", "muster key"),
    "reference": Field("", "reference"),
    "merged": Field("", "merged into"),
    "visited": Field("", "visited"),
    "resolved": Field("", "resolved"),
    "private": Field("", "request for help"),
}
