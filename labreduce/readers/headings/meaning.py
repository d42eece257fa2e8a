"""What a column's heading says: its name, its unit, and the role they point to."""

import re
from functools import lru_cache

from labreduce.core.encoding import plain_width
from labreduce.core.spellings import in_one_alphabet
from labreduce.core.units import find_unit, is_unit
from labreduce.readers.headings.role import Role
from labreduce.readers.headings.sheet_roles import SHEET_ROLES

_PRESSURE = r"(pressure|press\b|p\b|\w*druck|pression|presi[óo]n|press[ãa]o|давлен|тиск|р\b)"
_IN = r"(^in\b|in( ?\d+)?$|inlet|upstream|ein|vor|entr[ée]e|entrada|amont|montante|вход|вх\b|вхід|начал|почат)"
_OUT = (
    r"(out\b|outlet|downstream|aus|nach|sortie|aval|salida|sa[íi]da|jusante"
    r"|выход|вых\b|вихід|виход|вих\b|конц|кінц)"
)
_DOSING = r"additive|aditivo|dra\b|inject|inyec|dosing|cool|присадк|减阻剂|注入|加剂"
_HIGHEST_PRESSURE = 1e9
_DOSE = Role(
    "dose",
    r"dos(e|age|is|ierung)|conc\b|[ck]on[cz]entration|концентрац|доз[аиу]|concentra[cç]|\w*(浓度|加剂量|剂量)",
    r"c|с|θ|(dra|additi[vf]e?|polymer|присадка|птп)\b.*",
    r"water|wasser|\beau|\bвод[аыи]|h2o|moist|sul(ph|f)ur|schwefel|soufre|\bсер[аы]|сірк|salt|oxygen|\bc?o2|h2s"
    r"|stock|master|[áa]gua|含水|母液",
    by_unit=True,
    possible=(-100.0, 1e6),  # a meter's zero may wander
)
# That of the additive, or at a stated temperature, is not the one of the oil in the pipe.
_OF_OTHER_FLUID = rf"{_DOSING}|polymer|stock|relati|reduced|intrins|standard|\b(at|bei|при) \d|\d ?[cfс]\b|标准"
_VISCOSITY = r"\w*vis[ck]|вязк|в ?язк|\w*[粘黏]度"

ROLES = {
    "time": Role(
        "time",
        r"time|date ?time|epoch|unix|elapsed|\w*zeit|temps|heure|horodat|врем|час\b|x value"
        r"|tiempo|tempo\b|hora\b|\w*时[间刻]",
        r"t|т|t seg|date|datum|дата|fecha|日期",
        r"relaxation|residence|delay|constant",
    ),
    "flow": Role(
        "flow",
        r"flow|durchflu|volumenstrom|d[ée]bit|расход|витрат|подача|caudal|flujo|vaz[ãa]o|\w*[流排]量",
        r"q|qv",
        _DOSING,
        by_unit=True,
        possible=(-1e3, 1e3),
    ),
    "mass_flow": Role(
        "mass flow",
        r"mass ?flow|massen?(strom|durchflu)|d[ée]bit massique|массов\w+ расход|масов\w+ витрат"
        r"|(caudal|flujo|vaz[ãa]o) m[áa]ss?ic|\w*质量流量",
        r"(flow|durchflu|d[ée]bit|расход|витрат|caudal|flujo|vaz[ãa]o|流量).*|g|qm",
        _DOSING,
        by_unit=True,
        possible=(-1e6, 1e6),
    ),
    "velocity": Role(
        "velocity",
        r"velocity|\w*geschwindigkeit|vitesse|скорость|швидкість|velocidad|\w*流速",
        r"v|u|w",
        r"sound|tip",
        possible=(-1e3, 1e3),
    ),
    "pressure_drop": Role(
        "pressure",
        r"(d|δ|∆|delta) ?[pр](\b|\d)|pressure ?(drop|diff|loss)|diff\w* ?press|p ?diff|pd[ti](\b|\d)|dpt(\b|\d)"
        r"|druck ?(verlust|abfall|diff)|differenzdruck|pertes? de (charge|pression)|(chute|diff\w+) de pression"
        r"|pression diff|перепад|падени\w+ давлен|падіння тиск"
        r"|потер\w+ давлен|разность давлен|втрат\w+ тиск|різниця тиск"
        r"|(ca[íi]da|queda|p[ée]rdida|perda|diferen\w+) de (pres|carga)|pres\w+ diferencial"
        r"|\w*(压差|压降|差压|压力[降损])",
        # A head is a pressure drop when its unit names the liquid, as mm H2O does.
        r"h(?! ?\d)( ?[fl])?|head( ?loss)?|manomet\w*( reading)?|(d|δ|∆|delta) ?h|(потер\w+ |втрат\w+ )?напор\w*",
        never=r"filter|filtro|pump|bomba|фильтр|насос|过滤|泵",
        possible=(-_HIGHEST_PRESSURE, _HIGHEST_PRESSURE),
    ),
    "inlet_pressure": Role(
        "pressure",
        rf"{_PRESSURE}.*\b{_IN}|{_IN}.*{_PRESSURE}|([入进]口|上游)压",
        r"[ph] ?1|pin|р ?1|рвх",
        r"pump|bomba|насос|泵",
        possible=(-_HIGHEST_PRESSURE, _HIGHEST_PRESSURE),
    ),
    "outlet_pressure": Role(
        "pressure",
        rf"{_PRESSURE}.*\b{_OUT}|{_OUT}.*{_PRESSURE}|(出口|下游)压",
        r"[ph] ?2|pout|р ?2|рвых|рвих",
        r"pump|bomba|насос|泵",
        possible=(-_HIGHEST_PRESSURE, _HIGHEST_PRESSURE),
    ),
    "speed": Role(
        "speed",
        r"speed|rpm|rotation|drehzahl|vitesse de rotation|частота (вращ|оберт)|оборот|оберт"
        r"|скорость вращ|швидкість оберт|rota[cç]|revoluciones|velocidade? de (giro|rota)|\w*转速",
        r"n|om|omega|ω|(angular )?velocity|vitesse.*|winkelgeschwindigkeit|(угловая )?скорость|(кутова )?швидкість"
        r"|velocidade?( angular)?|角速度",
        r"frequen|fréquen|shear|scher|cisaill|сдвиг|зсув|pump|stirr|насос|bomba|cizall|cisalh|泵",
        by_unit=True,
        possible=(-1e5, 1e5),
    ),
    "torque": Role(
        "torque",
        r"torque|(dreh)?moment|couple|момент|par\b|\w*[扭转力]矩",
        r"m|м|md|t",
        r"inertia|friction|tare",
        by_unit=True,
        possible=(-1e5, 1e5),
    ),
    "shear_stress": Role(
        "pressure",
        r"(shear )?stress|(schub|scher)spannung|contrainte|напряжение сдвига|напру\w+ зсуву|касательное напр"
        r"|esfuerzo (cortante|de c)|tens[ãa]o de cisalh|\w*切应力",
        r"tau|τ",
        r"normal|yield|coefficient|constant",
        possible=(-_HIGHEST_PRESSURE, _HIGHEST_PRESSURE),
    ),
    "shear_rate": Role(
        "rate",
        r"shear ?rate|scher(rate|geschw)|(taux|vitesse|gradient) de cisaill|скорость сдвига|швидкість зсуву"
        r"|(velocidad|tasa|taxa) de (corte|cizall|cisalh)|剪切速?率",
        r"gp|γ̇|á",
    ),
    "temperature": Role(
        "temperature",
        r"\w*temp([ée]rat|\b|\d)|темп|\w*温度|[油水]温",
        r"t|т",
        r"ambient|room|air\b|bath|jacket|panel|ptemp|cjc|bearing|motor|umgebung|raum|ambiant|окруж|возд|повітр"
        r"|^[dδ∆] ?[tт]|delta|rise|diff|перепад|разност|різниц|ambiente|环境|室温|温差",
        by_unit=True,
        possible=(173.15, 673.15),  # −100 to 400 °C
    ),
    "dose": _DOSE,
    "dose_per_volume": Role("density", _DOSE.words, _DOSE.symbols, rf"{_DOSE.never}|dens|dichte|плотн|густин"),
    "viscosity": Role("viscosity", _VISCOSITY, r"(nu|ν)\b.*", _OF_OTHER_FLUID, by_unit=True),
    "dynamic_viscosity": Role("dynamic viscosity", _VISCOSITY, r"(mu|eta|μ|η)\b.*", _OF_OTHER_FLUID),
    "density": Role("density", r"dens|\w*dicht|masse vol|плотн|густин|\w*密度", r"(rho|ρ)\b.*", _OF_OTHER_FLUID),
    **SHEET_ROLES,
}

# Set points, derived values and statistics of a reading are not the reading.
_NOT_A_READING = (
    r"set\b|set ?point|sp\b|target|cmd|command|soll|consigne|устав|задан|oscillat|complex|amplitude"
    r"|std|sd\b|stdev|deviation|uncertainty|error|alarm|status|min\b|max\b|(?<=\w )step\b"
    r"|quality|validity|consigna|\w*(设定|给定|标准差|误差|不确定度)"
    r"|unc\b|uncert|err\b|erro\b|sigma|toleran|incert|\w*unsicherheit|\w*fehler|погрешн|похибк|неопредел|невизнач"
)
_UNCERTAINTY_OF = re.compile(r"^(?:[uU]c?|[sσδΔ∆]) ?\(|^[uU]c?_|^σ.|±|\+/?-")  # u(dP), σ_Q, dP ±
_BRACKETED = re.compile(r"(.*?)[\s,_/]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{(.*)\})")
_JOINED = re.compile(r"\s*,\s*|\s+(?:in|en|в)\s+|\s*/\s*|[\s_]+")
_LOOKS_LIKE_UNIT = re.compile(r"V|mV|mA|A|VDC|ADC|N|Newtons|Volts?|rad|mrad|°|counts?|\S*[/°%·^]\S*")


def looks_like_unit(text: str) -> bool:
    """Say whether a cell is a unit, ours or not."""
    return bool(re.fullmatch(r"\[.*\]|\(.*\)", text) or _LOOKS_LIKE_UNIT.fullmatch(text)) or is_unit(text)


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str]:
    """Return the name and the unit in a heading.

    >>> [split_heading(text) for text in ("Time (action)(s)", "flow_m3_h", "Om en 1/min", "Torque (step)")]
    [('Time (action)', 's'), ('flow', 'm3_h'), ('Om', '1/min'), ('Torque (step)', '')]
    """
    heading = " ".join(plain_width(heading).split())[:200]
    name, unit = _name_and_unit(heading)
    if len(unit) == 1 and is_unit(unit, "temperature"):  # "Darcy f" and "Pump C" are names
        roles, is_set_apart = candidate_roles(name, unit), heading[len(name) : -1] not in (" ", "_")
        if "name" not in roles.values() and ("friction_factor" in roles or not is_set_apart):
            return heading, ""
    return name, unit


def _name_and_unit(heading: str) -> tuple[str, str]:
    if re.match(r"% ?[^\W\d]", heading) and not _BRACKETED.fullmatch(heading):
        return heading[1:].strip(), "%"
    if (match := _BRACKETED.fullmatch(heading)) and match[1]:
        unit = (match[2] or match[3] or match[4] or "").strip()
        if unit.casefold() in ("darcy", "fanning", "cf"):
            return heading, ""
        if match[2] is not None or looks_like_unit(unit) or unit == "-":
            return match[1], unit
    for gap in _JOINED.finditer(heading):
        name, unit = heading[: gap.start()], heading[gap.end() :]
        if "/" in gap[0] and is_unit(unit, "time") and " " in name and _names_a_flow(name):
            name, _, amount = name.rpartition(" ")
            return name, f"{amount}/{unit}"  # of an amount that is not known
        # "Pressure in" and "Flow 1" end in words, not in units.
        if name and is_unit(unit) and (unit.casefold() not in ("in", "1", "d", "t", "p") or "," in gap[0]):
            return name, unit
        if name and gap[0].strip() in ("in", "en", ",") and looks_like_unit(unit):
            return name, unit
    return (heading, heading) if heading.casefold() in ("rpm", "ppm") else (heading, "")


def _names_a_flow(name: str) -> bool:
    return "flow" in (roles := candidate_roles(name, "")) and roles.keys().isdisjoint(("time", "efflux_time"))


def words_of(name: str) -> str:
    """Return a name as the patterns of a role see it."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", re.sub(r"[^\W\d_]{4,}", _in_its_alphabet, name)).casefold()
    return re.sub(r"[^\w∆̇]+|_", " ", words).strip()


def grounds_for(rule: Role, words: str, unit: str) -> str | None:
    """Return why a heading may have a role, in a log or in any other table: "name", "unit", or "name alone".

    "name alone" means that the name fits but the unit is missing or does not.
    """
    if rule.never and re.search(rule.never, words):
        return None
    named = re.search(rf"\b(?:{rule.words})", words)
    symbol = rule.symbols and re.fullmatch(rf"(?:{rule.symbols})(?: ?\d+)?", words)
    if not is_unit(unit, rule.kind):
        return "name alone" if named or (symbol and rule is ROLES["time"] and not unit) else None
    return "name" if named or symbol else "unit" if rule.by_unit else None


@lru_cache(maxsize=4096)
def candidate_roles(name: str, unit: str) -> dict[str, str]:
    """Return the roles that a log's heading may have, each with its grounds."""
    words = words_of(name)
    if re.search(rf"\b(?:{_NOT_A_READING})", words) or _UNCERTAINTY_OF.search(name):
        return {}
    found = {role: grounds for role, rule in ROLES.items() if (grounds := grounds_for(rule, words, unit))}
    if "unit" in found.values() and not _tells_its_role(unit):
        found = {role: grounds for role, grounds in found.items() if grounds != "unit"}
    if found.get("time") == found.get("temperature") == "name":  # "t, c" is in seconds, and "t, C" in degrees
        del found["temperature" if unit == "с" or (unit == "c" and name.islower()) else "time"]
    if len(unit) == 1 and "name alone" in found.values():  # a lone letter does not overrule a name
        found = {role: grounds for role, grounds in found.items() if grounds != "unit"}
    if "pressure_drop" in found:
        found = {role: grounds for role, grounds in found.items() if not role.endswith("let_pressure")}
    for grounds in ("name", "unit"):
        if grounds in found.values():
            return {role: grounds for role in found if found[role] == grounds}
    return found


def names_a_dose(name: str, unit: str) -> bool:
    return not candidate_roles(name, unit).keys().isdisjoint(("dose", "dose_per_volume"))


def _in_its_alphabet(word: re.Match[str]) -> str:
    """Mend a word in which some letters were typed in the other alphabet."""
    return next((text for text in in_one_alphabet(word[0]) if len(in_one_alphabet(text)) == 1), word[0])


def _tells_its_role(unit: str) -> bool:
    """Say whether a unit is enough for a role. Some are as often a symbol, or the unit of something else."""
    is_symbol = len(unit) == 1 and unit.islower()
    return not (is_symbol or unit in ("nm", "Hz", "Гц", "St") or "%" in unit or is_per_second(unit))


def is_fanning(heading: str) -> bool:
    """Say whether a friction factor is Fanning's, a quarter of Darcy's. A skin friction coefficient is."""
    return re.search(r"fanning|фаннинг|^(?!.*darcy).*(skin|\bc[ _]?f\b)", heading.casefold()) is not None


def is_per_second(unit: str) -> bool:
    found = find_unit(unit, "rate")
    return found is not None and found.scale == 1


def is_angular(name: str) -> bool:
    """Say whether a name is that of an angular velocity, for which "1/s" often means radians, not turns."""
    return re.search(r"^(om|omega|ω)\b|angula|winkel|углов|кутов|角速", name.casefold()) is not None


def sense(text: str) -> float:
    """Count the known names and units in some text, as a measure of whether it was decoded rightly."""
    headings = [split_heading(cell.strip(' "')) for cell in re.split(r"[\t;\n|]|,(?! )|  +", text)[:300]]
    return sum(bool(candidate_roles(name, unit)) + is_unit(unit or name.strip("[]()")) for name, unit in headings)
