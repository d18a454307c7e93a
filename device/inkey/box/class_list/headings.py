"""What a heading says that its column holds. A column with any other heading is judged by its cells."""

import re
from enum import Enum

from inkey.text import bare


class Role(Enum):
    OTHER = "not a pupil's name"
    FAMILY = "family name"
    MIDDLE = "middle name"
    PREFERRED = "preferred name"
    GIVEN = "given name"
    NAME = "name"  # the whole of it or, beside one part, the other
    PERSON = "pupil"


#: The first role with a word in the heading wins, so "Parent's surname" is no pupil's.
_WORDS = {
    Role.OTHER: """
        id no nr n num number numero lp roll reg upn code codigo age alter edad dob date
        birth born geburtsdatum geburtstag naissance nacimiento year grade class klasse
        classe clase curso turma klasa klas group groupe grupo form house section room
        school gender sex sexe sexo geschlecht plec email mail phone tel address city town
        notes note comment comments remarks voice instrument level status teacher lehrer
        tutor parent parents guardian mother father contact user username login language 学号
        學號 序号 编号 座號 班级 班級 年级 性别 性別 年龄 家长 电话 备注 番号
        クラス 学年 ふりがな フリガナ 번호 학번 반 학년 성별 класс пол
        номер возраст дата""",
    Role.FAMILY: """
        last lastname surname surnames family familyname famille nachname familienname
        zuname apellido apellidos cognome cognom cognoms sobrenome apelido achternaam
        efternamn etternavn efternavn sukunimi nazwisko prijmeni priezvisko prezime priimek
        vezeteknev csaladnev soyad soyadi pavarde uzvards perekonnanimi cyfenw sloinne ho
        фамилия прізвище επωνυμο 姓 姓氏 名字 苗字 성 משפחה العائلة اللقب นามสกุล""",
    Role.MIDDLE: "middle middlename tussenvoegsel voorvoegsel отчество батькові dem",
    Role.PREFERRED: "preferred chosen nickname known rufname roepnaam",
    Role.GIVEN: """
        first firstname given givenname forename forenames christian vorname vornamen prenom
        prenoms voornaam fornamn fornavn etunimi imie imiona keresztnev utonev prenume
        eesnimi 名 פרטי""",
    Role.NAME: """
        name names fullname nom noms nombre nombres nome nomi naam namn navn nafn nimi nev
        nume jmeno meno ime ad adi isim vardas vards enw ainm nama pangalan jina ten имя імя
        фио піб име ονομα ονοματεπωνυμο 姓名 名前 氏名 이름 성명 שם الاسم اسم نام नाम নাম ชื่อ""",
    Role.PERSON: """
        pupil pupils student students singer singers child children learner learners member
        eleve eleves schuler schulerin alumno alumna alumnos estudiante aluno alunos alunno
        studente leerling elev oppilas uczen zak ogrenci ученик учень 学生 學生 生徒 児童 학생""",
}
_ROLES = {bare(word): role for role, words in reversed(_WORDS.items()) for word in words.split()}
_JOINING = {
    "of",
    "de",
    "du",
    "del",
    "da",
    "do",
    "des",
    "la",
    "l",
    "d",
    "s",
    "the",
    "and",
    "et",
    "y",
    "e",
    "i",
    "und",
    "va",
    "as",
}
_FILLERS = {"legal", "full", "complete", "complet", "completo", "official", "primer", "segundo", "paterno", "materno"}
_UNSPACED = re.compile(r"[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")


def is_unspaced(text: str) -> bool:
    """Chinese, Japanese or Korean, in which the family name comes first and no space follows it."""
    return bool(_UNSPACED.match(text))


def _words(heading: str) -> list[str]:
    spaced = bare(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).replace("'", "").replace("’", "")
    if is_unspaced(spaced) and spaced not in _ROLES:
        return [word for word in _ROLES if len(word) > 1 and is_unspaced(word) and word in spaced] or [spaced]
    words = re.findall(r"[^\s\d_.,:;/()\[\]#*°º№-]+", spaced)
    return (
        ["фио"] if "".join(words) == "фио" else [word if word in _ROLES else word.removesuffix("s") for word in words]
    )


def role_of(heading: str) -> Role | None:
    found = {_ROLES[word] for word in _words(heading) if word in _ROLES}
    if {Role.FAMILY, Role.GIVEN} <= found and Role.OTHER not in found:
        return Role.NAME
    return next((role for role in Role if role in found), None)


def is_plainly_heading(cell: str) -> bool:
    """Every word of it belongs in a heading. Christian Lee and Ann Child are pupils."""
    words = [word for word in _words(cell) if word and word not in _JOINING | _FILLERS]
    return (
        bool(words)
        and all(word in _ROLES for word in words)
        and words not in (["ho"], ["christian"], ["no"], ["ten"], ["zak"])
    )
