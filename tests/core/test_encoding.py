import pytest

from labreduce import LabreduceError
from labreduce.core.encoding import checked_encoding, detect_encoding
from labreduce.readers.headings.meaning import sense

DIGITS = "12,5;30,25;5,125\r\n" * 40
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
HEADERS = {
    "Время, с;Расход, м3/ч;Перепад давления, кПа": [*UNICODE, "cp1251", "cp866", "koi8-r"],
    "Час, с;Витрата, л/хв;Тиск на вході, кПа": ["cp1251", "koi8-u"],
    "t, с;Q, л/мин;dP, кПа": ["cp1251", "cp866"],
    "t [s];M [µNm];T [°C]": [*UNICODE, "cp1252", "cp850", "mac-roman"],
    "Durée (s);Débit (m³/h);Température (°C)": ["cp1252", "cp850"],
    "Zeit;Viskosität;Größe": ["cp1252"],
}


@pytest.mark.parametrize(("header", "encoding"), [(text, name) for text, names in HEADERS.items() for name in names])
def test_a_file_of_mostly_digits_is_decoded_so_that_its_header_makes_sense(header, encoding):
    data = f"{header}\r\n{DIGITS}".encode(encoding)
    assert data.decode(detect_encoding(data, sense)).splitlines()[0] == header


@pytest.mark.parametrize(
    ("line", "encoding"),
    [('name = "Дизельное топливо"', "cp1251"), ('name = "Gazole d\'été"', "cp1252"), ('gap = "50 µm"', "cp1252")],
)
def test_words_alone_show_the_code_page(line, encoding):
    assert detect_encoding(line.encode(encoding)) == encoding


def test_a_code_page_is_seen_in_the_last_byte():
    assert detect_encoding("# vérifié".replace("é", "e", 1).encode("cp1252")) == "cp1252"


@pytest.mark.parametrize("name", ["klingon", "base64", ""])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(LabreduceError, match="not an encoding"):
        checked_encoding(name)


@pytest.mark.parametrize("text", ['title = "Débit été, hôtel"', "Flow [L/min],Température [°C]", "Расход,Перепад"])
def test_one_stray_byte_does_not_turn_utf_8_into_a_code_page(text):
    assert detect_encoding(text.encode() + b" \xeb,1\n2,3\n", sense) == "utf-8"
