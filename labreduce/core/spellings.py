"""The ways people spell units, by kind of quantity, and the pint expression each one means.

Looking a spelling up within its kind is what makes it safe: "C" is a temperature and never a coulomb, "1/min" on a
speed is revolutions, a barrel is an oil barrel, and "MN·M" in capitals is still a millinewton metre.
"""

import re
import unicodedata

from labreduce.core.constants import ZERO_CELSIUS

_LATIN, _CYRILLIC = "ABCEHKMOPTXaceikmopxy", "АВСЕНКМОРТХасеікморху"


def normalise(spelling: str) -> str:
    """Reduce a spelling to its key: no case, spaces, brackets, or marks for products and powers.

    >>> normalise("µN·m"), normalise("m³ per h"), normalise("min⁻¹")
    ('unm', 'm3/h', '1/min')
    """
    text = unicodedata.normalize("NFKC", spelling.replace("º", "°").replace("˚", "°")).casefold().strip()
    text = re.sub(r"[\s_]per[\s_]", "/", text).replace("−", "-").replace("μ", "u").replace("_", "/")
    text = re.sub(r"[\s.·∙⋅•*×^()\[\]]", "", text)
    return re.sub(r"^([^\W\d]+)-1$", r"1/\1", text).replace("-", "")


def in_one_alphabet(text: str) -> list[str]:
    """Return the ways to read some text. Where it mixes Latin and Cyrillic, letters that look alike are alike.

    >>> "кПа" in in_one_alphabet("kПa"), in_one_alphabet("kPa")
    (True, ['kPa'])
    """
    if text.isascii() or not (re.search("[A-Za-z]", text) and re.search("[А-я]", text)):
        return [text]
    return [text, text.translate(str.maketrans(_LATIN, _CYRILLIC)), text.translate(str.maketrans(_CYRILLIC, _LATIN))]


def _table(**spellings: str) -> dict[str, str]:
    return {normalise(word): unit for unit, words in spellings.items() for word in words.split()}


def _joined(left: dict[str, str], sign: str, right: dict[str, str]) -> dict[str, str]:
    between = "/" if sign == "/" else ""
    return {f"{a}{between}{b}": f"({x}){sign}({y})" for a, x in left.items() for b, y in right.items()}


def _heights_of(liquid: str, words: str) -> dict[str, str]:
    return {
        height + normalise(word): f"{unit}_{liquid}"
        for height, unit in _ARM.items()
        for word in words.split()
        if (unit, liquid) != ("foot", "Hg")
    }


def _with(table: dict[str, str], *more: tuple[str, str]) -> dict[str, str]:
    return table | {normalise(word): unit for words, unit in more for word in words.split()}


_LENGTH = _table(
    meter="m meter meters metre metres м 米",
    millimeter="mm мм 毫米",
    centimeter="cm см",
    micrometer="um micron microns мкм",
    kilometer="km км",
    inch='in inch inches "',
    foot="ft foot feet",
    mile="mi mile miles",
)
_TIME = _table(
    second="s sec secs sek second seconds sekunden secondes seg segundos с c сек 秒",  # Cyrillic and Latin
    millisecond="ms msec мс",
    minute="min mins mn minute minutes minuten minutos мин хв 分 分钟",
    hour="h hr hrs hour hours std hora horas ч час год годину 时 小时",
    day="d day days dia día сут сутки доба добу",
)
_VOLUME = _with(
    _table(
        liter="l lt ltr liter liters litre litres dm3 л дм3 升",
        milliliter="ml cm3 cc мл см3",
        gallon="gal usgal gallon gallons",
        oil_barrel="bbl bbls bl bls brl barrel barrels barril barriles barris baril barils барр баррель баррелей 桶",
    ),
    ("m3 cum м3 м.куб куб.м 立方米", "meter**3"),
    ("ft3 cuft", "foot**3"),
)
_MASS = _table(
    kilogram="kg кг", gram="g gram grams г", milligram="mg мг", metric_ton="t tonne tonnes т", pound="lb lbs lbm"
)
_FORCE = _table(
    newton="N newton Н",
    millinewton="mN мН",
    micronewton="uN microN мкН",
    nanonewton="nN",
    dyne="dyn dyne",
    force_kilogram="kgf кгс",
    force_gram="gf",
    force_pound="lbf lb",
    force_ounce="ozf oz",
)
_ARM = _table(meter="m м", centimeter="cm см", millimeter="mm мм", inch="in", foot="ft")
_TORQUE = _with(_joined(_FORCE, "*", _ARM), ("ft.lb ft.lbf", "force_pound*foot"), ("in.lb in.lbf", "force_pound*inch"))
_PRESSURE = _with(
    _table(
        pascal="Pa pascal pascals N/m2 Па 帕",
        hectopascal="hPa гПа",
        kilopascal="kPa кПа 千帕",
        megapascal="MPa N/mm2 МПа 兆帕",
        bar="bar бар",
        millibar="mbar мбар",
        psi="psi",
        atmosphere="atm атм",
    )
    | _heights_of("H2O", "H2O WC WG WS CE ca water of.water of.H2O вод.ст в.ст")
    | _heights_of("Hg", "Hg mercury of.mercury of.Hg рт.ст"),
    ("kgf/cm2 kg/cm2 кгс/см2 кг/см2", "force_kilogram/centimeter**2"),
    ("dyn/cm2 dyne/cm2 D/cm2", "dyne/centimeter**2"),
)
_TURNS = _table(turn="1 r rev revs U tr об 转", radian="rad рад")
_PER_MILLION = "ppm ppmw ppmv wppm ppm.wt ppm.w/w g/t mg/kg г/т мг/кг ппм 1/млн"
_PERCENT_BY_MASS = "wt% %wt %w/w w/w% mass% %mass мас% %мас масс% %масс gew% ma%"

GAUGE_SUFFIXES = ("g", "gauge", "изб", "ü")
ABSOLUTE_SUFFIXES = ("a", "abs", "абс")

SPELLINGS: dict[str, dict[str, str]] = {
    "length": _LENGTH,
    "time": _TIME,
    "volume": _VOLUME,
    "mass": _MASS,
    "flow": _with(
        _joined(_VOLUME, "/", _TIME),
        ("lpm l/m", "liter/minute"),
        ("lph", "liter/hour"),
        ("lps", "liter/second"),
        ("gpm usgpm", "gallon/minute"),
        ("gph", "gallon/hour"),
        ("bpd bopd b/d bbld blsd", "oil_barrel/day"),
        ("bph b/h", "oil_barrel/hour"),
        ("m3h cmh", "meter**3/hour"),
    ),
    "mass flow": _joined(_MASS, "/", _TIME),
    "velocity": _joined(_ARM, "/", _TIME),
    "pressure": {
        word + suffix: unit
        for suffix in (*GAUGE_SUFFIXES, *ABSOLUTE_SUFFIXES, "d", "")
        for word, unit in _PRESSURE.items()
    },
    "speed": _with(_joined(_TURNS, "/", _TIME), ("rpm upm /min", "turn/minute"), ("rps Hz Гц", "turn/second")),
    "torque": _TORQUE,
    "rate": _joined({"1": "1", "": "1"}, "/", _TIME),
    "temperature": _table(
        degree_Celsius="°C C degC deg_C celsius oC °С С °Ц градС град.Ц",
        kelvin="K kelvin °K К",
        degree_Fahrenheit="°F F degF deg_F fahrenheit",
    ),
    "density": _joined(_MASS, "/", _VOLUME),
    "viscosity": _with(
        _table(centistokes="cSt сСт", stokes="St Ст"),
        ("mm2/s мм2/с", "millimeter**2/second"),
        ("m2/s м2/с", "meter**2/second"),
    ),
    "dynamic viscosity": _with(
        _table(centipoise="cP cps mPa.s мПа.с сП сПз", poise="P П"), ("Pa.s Па.с", "pascal*second")
    ),
    "power": _table(watt="W Вт", kilowatt="kW кВт", megawatt="MW МВт"),
    "dose": _with({}, (_PER_MILLION, "dimensionless"), (_PERCENT_BY_MASS, "percent/ppm")),  # doses stay in ppm
    "ratio": _with({"": "dimensionless"}, ("1 dimensionless", "dimensionless"), ("% pct percent", "percent")),
    "stress per torque": _joined(_table(pascal="Pa Па"), "/", _TORQUE),
    "shear rate per speed": _with({}, ("1/rad", "1/radian"), ("min/s 1/s/rpm", "minute/second/turn")),
}

# The only spellings in which case decides, looked up before the tables.
CASE_SENSITIVE = {
    ("pressure", "mPa"): "millipascal",
    ("pressure", "мПа"): "millipascal",
    ("power", "mW"): "milliwatt",
    ("power", "мВт"): "milliwatt",
    **{("flow", f"{volume}/{day}"): "megaliter/day" for volume in ("ML", "Ml") for day in ("d", "day")},
}
# Megalitres, or millilitres in capitals. Per minute or second, only millilitres are of any use.
UNDECIDED = re.compile(r"M[Ll] ?/ ?(?:D|DAY|Day|[hH]\w*)")


def is_hour_or_year(spelling: str) -> bool:
    """Say whether a rate is per "год", which is an hour in Ukrainian and a year in Russian."""
    return normalise(spelling).endswith("/год")


# pint takes a third of a second to load its thousand units, longer than a whole fit. These are the few in use;
# a test holds every spelling to the value that pint's full registry gives it.
DEFINITIONS = f"""
nano- = 1e-9
micro- = 1e-6
milli- = 1e-3
centi- = 1e-2
hecto- = 1e2
kilo- = 1e3
mega- = 1e6
meter = [length]
second = [time]
gram = [mass]
kelvin = [temperature]; offset: 0
radian = []
percent = 0.01
ppm = 1e-6
turn = 6.283185307179586 * radian
degree_Celsius = kelvin; offset: {ZERO_CELSIUS}
degree_Fahrenheit = 5 / 9 * kelvin; offset: 233.15 + 200 / 9
minute = 60 * second
hour = 60 * minute
day = 24 * hour
inch = 0.0254 * meter
foot = 12 * inch
mile = 5280 * foot
liter = 1e-3 * meter ** 3
gallon = 231 * inch ** 3
oil_barrel = 42 * gallon
metric_ton = 1000 * kilogram
pound = 0.45359237 * kilogram
newton = kilogram * meter / second ** 2
dyne = 1e-5 * newton
force_kilogram = 9.80665 * newton
force_gram = force_kilogram / 1000
force_pound = 0.45359237 * force_kilogram
force_ounce = force_pound / 16
pascal = newton / meter ** 2
bar = 1e5 * pascal
atmosphere = 101325 * pascal
psi = force_pound / inch ** 2
meter_H2O = 9806.65 * pascal
inch_H2O = 0.0254 * meter_H2O
foot_H2O = 0.3048 * meter_H2O
meter_Hg = 13.5951 * meter_H2O
inch_Hg = 0.0254 * meter_Hg
stokes = centimeter ** 2 / second
poise = 0.1 * pascal * second
watt = newton * meter / second
"""
