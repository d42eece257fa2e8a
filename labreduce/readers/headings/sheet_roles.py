"""Roles of the columns that people work out or write on a sheet, beside those that sensors log."""

from labreduce.readers.headings.role import Role

_INLET = r"(inlet|upstream|start|initial|вход|вхід|начал|почат)"
_OUTLET = r"(outlet|downstream|end\b|final|выход|вихід|виход|конц|конеч|кінц)"
_ELEVATION = r"(elev|altitude|height|höhe|отметк|высот|висот|позначк)"
_LEVEL = r"(level|head\b|уров|рів)"
_CHANGE = r"(d|δ|∆|delta) ?"
_INJECTED = r"inject|dosing|additive|dra\b|master|stock|dosier|впрыск|закачк|присадк|ввод"

SHEET_ROLES = {
    "reynolds": Role("ratio", r"reynolds|рейнольдс", r"re"),
    "friction_factor": Role(
        "ratio",
        r"friction ?(factor|coeff)|skin friction|darcy|fanning|rohrreibung"
        r"|(coefficient|facteur) de (frottement|friction|perte)"
        r"|коэф.*(сопротивл|трения)|коеф.*(опору|тертя)",
        r"λ|lambda|c ?f",
    ),
    "diameter": Role("length", r"diam[eè]t|bore|\w*durchmesser|диаметр|діаметр", r"d", r"outer|outside|наруж"),
    "roughness": Role(
        "length", r"roughness|rauh?(eit|igkeit)|rugosit|шероховат|шорстк", never=r"relati|относит|відносн"
    ),
    "relative_roughness": Role("ratio", r"rel\w* (rough|rau)|rugosité rel|относит\w* шерох|відносн\w* шорст", r"ε|k d"),
    "efflux_time": Role(
        "time",
        r"(efflux|(out)?flow|fill\w*|collect\w*|discharge|drain\w*) time|efflux|(auslauf|durchlauf|füll)zeit"
        r"|temps d [ée]coulement|время (истеч|наполн)|час (витік|наповн)",
        rf"duration|dauer|durée|τ|{_CHANGE}[tтτ]",
    ),
    "volume": Role(
        "volume",
        r"vol(ume|umen)?\b|объ[её]м\b|об єм\b",
        rf"({_CHANGE})?v|collected",
        rf"flow|total|tank|{_INJECTED}",
    ),
    "mass": Role(
        "mass",
        r"mass[e]?\b|weight|gewicht|масс?а\b|вес\b",
        rf"({_CHANGE})?m|collected",
        rf"flow|total|mol|tare|{_INJECTED}",
    ),
    "driving_pressure": Role(
        "pressure",
        r"(driving|gas|applied|tank|vessel|reservoir|nitrogen|n2) pressure|давление газа|тиск газу",
        r"p|р|pressure|druck|pression|давление|тиск",
        r"(?<!n)\d",
    ),
    "head": Role(
        "length",
        r"head\b|manomet|liquid (column|height)|(level|height of) (diff|liquid)|(d|δ|∆|delta) ?h\b|напор|напір"
        r"|разность уров|різниця рівн",
        r"h",
        rf"\d|pump|насос|{_INLET}|{_OUTLET}",
    ),
    "inlet_level": Role("length", rf"(inlet|upstream) {_LEVEL}", r"(h|level|head|manometer) ?1"),
    "outlet_level": Role("length", rf"(outlet|downstream) {_LEVEL}", r"(h|level|head|manometer) ?2"),
    "inlet_elevation": Role(
        "length", rf"{_INLET}.*{_ELEVATION}|{_ELEVATION}.*\b({_INLET}|in$)", r"(z|elevation) ?(1|in)"
    ),
    "outlet_elevation": Role(
        "length", rf"{_OUTLET}.*{_ELEVATION}|{_ELEVATION}.*\b({_OUTLET}|out$)", r"(z|elevation) ?(2|out)"
    ),
    "rise": Role(
        "length",
        r"(elevation|altitude) (diff|change|gain|rise)|(d|δ|∆|delta) ?z\b|höhendiff|разность (отмет|высот)",
        r"rise",
    ),
    "injection_rate": Role("flow", r"inject|dosing (rate|pump|flow)|впрыск|закачк", rf".*({_INJECTED}).*|q ?inj"),
    "injection_mass_rate": Role("mass flow", r"inject\w* mass", rf".*({_INJECTED}).*"),
    "drag_reduction": Role(
        "ratio",
        r"drag ?red|friction red|widerstands(vermind|redu)|réduction de (la )?traînée|снижение (гидр|сопрот|трения)"
        r"|зниження (гідр|опору)",
        r"dr|fr|dr (pct|percent)|эффективность|ефективність",
    ),
    "flow_increase": Role(
        "ratio",
        r"(flow|throughput|capacity)( ?rate)? (incr|gain|improv|enhanc)|increase (of|in) (flow|throughput)"
        r"|(увеличение|прирост) (расход|пропуск|производ)|(збільшення|приріст) (витрат|пропуск)",
        r"fi|ti",
    ),
    # These hold words or flags, and roles/diary.py knows their headings.
    **dict.fromkeys(("pig", "lot", "event"), Role("ratio", r"(?!)")),
}
