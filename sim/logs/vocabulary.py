"""What column titles and units mean, in English, German, Spanish and French."""

import re
import unicodedata

_SECOND = "s sec secs sek seg second seconds sekunden segundos secondes"
_SECONDS = {
    " ".join(f"{short}{word} {long}{word}" for word in _SECOND.split()): scale
    for short, long, scale in (("", "", 1.0), ("m", "milli", 1e-3), ("u", "micro", 1e-6), ("n", "nano", 1e-9))
}
_SECONDS |= {"min mins minute minutes minuten minutos": 60.0, "h hr hrs hour hours std stunden horas heures": 3600.0}
_SECONDS |= {"d day days tage dias jours": 86400.0}
_UNITS = {
    "time": _SECONDS,
    "voltage": {"v volt volts voltios vdc": 1.0, "mv millivolt millivolts": 1e-3, "uv microvolts": 1e-6},
    "current": {"a amp amps ampere amperes amperios": 1.0, "ma milliamps": 1e-3, "ua": 1e-6},
    "temperature": {"c degc celsius": 1.0, "f degf fahrenheit": 5 / 9, "k kelvin": 1.0},
}
UNITS = {kind: {w: scale for words, scale in units.items() for w in words.split()} for kind, units in _UNITS.items()}
ZEROS = {"f": 32.0, "degf": 32.0, "fahrenheit": 32.0, "k": 273.15, "kelvin": 273.15}
NO_PROBE = (0, 85, -127)
"""What a logger shows with no temperature probe. The last two are a DS18B20's."""

_NAMES = {
    "time": "time zeit tiempo temps timestamp zeitstempel horodatage datetime elapsed runtime uptime laufzeit dauer "
    "duration duracion duree uhrzeit hora heure epoch unix changed updated ts",
    "voltage": "voltage spannung voltaje tension vbat vbatt ubat ubatt vpack vcell "
    "ecell ewe vout akkuspannung batteriespannung",
    "current": "current strom corriente courant intensite intensidad amperage ibat iout ladestrom stromstarke curr",
    "temperature": "temperature temperatur temperatura temp tbat akkutemperatur",
    "channel": "channel slot kanal schacht canal ranura voie emplacement ch entity sensor series topic metric field",
    "state": "state status mode phase step zustand modus estado modo etat fase",
    "reason": "reason termination abschaltgrund",
}
_LETTERS = {"time": "t date datum fecha", "voltage": "u v", "current": "i", "temperature": "t"}
_OF_BATTERY = "battery batt bat akku accu batterie bateria pack probe ext external vbat vbatt ubat vpack akkuspannung"
_OF_A_CELL = re.compile(r"\b(t?batt?|akku|accu|t?pack|t?cell|zell|celda|bateri)")  # Said of a temperature.
_SYMBOLS = {"voltage": "[uv]", "current": "i", "temperature": "t"}
_SUBSCRIPT = "(b|batt?|chg|charge|cell|pack|akku|out|lade|ext|probe)"
_NODES = re.compile("bat|pack|cell|akku|out|ch(ar)?g", re.IGNORECASE)  # What a schematic calls the battery's terminal.
_OF_SOMETHING_ELSE = (
    "input vin supply versorgung versorgungs "
    "eingang eingangsspannung entrada entree alimentation target set limit max ambient room umgebung "
    "ambiente ambiante internal int inner intern interne interna delta "
    "setpoint soll sollwert consigne consigna iset vset requested commanded programmed nominal"
)
_OF_THE_CHARGER = re.compile(  # Said of a temperature. Within a word, as German and firmware both join theirs.
    r"sys|charger|cargador|chargeur|lader\b|gerat|device|unit\b|board|platine|pcb|cpu|mcu|soc\b|esp|chip|\bdie\b|core"
    r"|fet|transistor|regulator|converter|inverter|shunt|sink|kuhl|dis+ipa|radiat|fan|psu|adapter|enclosure|gehause"
    r"|\bcase\b|box|cabinet|chamber|kammer|oven|\bair\b|luft|\benv|\bt?amb|raum|outside|outdoor|indoor|junction|\bcj"
    r"|\b(t|temp|temperature?)?int(ern)?(temp|temperature?)?\b|innen|control|driver|coil|inductor|bms"
    r"|\b(ic|mos|chgr|tj|ta)\b|housing|processor|stage|stufe|module"
)
_UNIT_LIKE = re.compile(
    r"[fpnumcdkg]?[sva]|ticks?|counts?|samples?|adc|raw|lsb|cycles?|clocks?|frames?|jiffies|weeks?|months?|years?"
    r"|(centi|deci|kilo|pico|femto)[a-z]+"
)
_NO_UNIT = "utc gmt local lokal abs absolute rel relative total elapsed stamp test run step pc host log unix epoch iso"
_NO_UNIT += " x value axis source index"  # An instrument's titles.
NAMED = 16
"""The least `likeness` of a title that names a quantity, and does not only give its unit."""
OF_A_CELL = 40
"""That of a temperature whose title says that it is the cells'."""
_NOT_READINGS = "mah ah wh mwh w mw ohm mohm"

_SPICE = re.compile(
    r"(?:(?P<v>v)|i[a-z]?)\((?P<of>[^\s()]+)\)|(?P<source>\w+)#branch|@(?P<part>\w+)\[i\w?\]", re.IGNORECASE
)

_CHARGING = re.compile(r"\b(charg|(auf|schnell)?lade|carga|chr?g\b|fast\b|cc\b)")
_DISCHARGING = re.compile(r"\bdis|\bd ?ch|\bdsg|\bdsch|decharg|entlad|descarg|\bdrain")
_RESTING = re.compile(r"trickle|erhalt|charged|\bnot\b|complet|done|pause")
_ENDED = re.compile(r"trickle|erhalt|charged|complet|\b(done|end|full|voll|fertig|standby)\b|finish|top ?off")


def words(title: str) -> list[str]:
    """A title's words and numbers: lower case, without accents, split at capitals too."""
    title = re.sub("[\u00b5\u03bc]", "u", title).replace("º", " ")
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower())


def spice_name(title: str) -> tuple[str, str] | None:
    """The quantity, and the node or the part, of a name such as `V(out)`, `I(R1)` or `v1#branch`. `I(mA)` is none."""
    found = _SPICE.fullmatch(title.strip())
    if not found:
        return None
    kind, of = "voltage" if found["v"] else "current", found["of"] or found["source"] or found["part"]
    unit = rf"[\d.]*[pnu\u00b5\u03bcmk]?{'v' if found['v'] else 'a'}|adc|raw|counts?|lsb"
    return None if re.fullmatch(unit, of.lower()) or of.lower() in UNITS[kind] else (kind, of)


def is_unit(cell: str) -> bool:
    found = words(cell)
    return len(found) == 1 and any(found[0] in known for known in (*UNITS.values(), _NOT_READINGS.split()))


def unit_in(title: str, kind: str) -> str | None:
    """The last word of the title that is a unit of that quantity. A clock format such as `h:mm:ss` is none."""
    if spice := spice_name(title):
        return "v" if spice[0] == kind == "voltage" else None
    if re.search(r"h+:m+|m+:s+", title.lower()) or words(title) == ["d"]:
        return None
    return next((word for word in reversed(words(title)) if word in UNITS.get(kind, ())), None)


def has_foreign_unit(title: str, kind: str) -> bool:
    """The title ends in a unit that is not one of that quantity's plain units, such as `0.1 V`, `kV` or `ticks`."""
    if spice_name(title):
        return False
    bracketed = re.search(r"(?:[\[(]([^\])]*)[\])]|/(\w+))\s*$", title)
    inside, found = words(bracketed[1] or bracketed[2] or "") if bracketed else [], words(title)
    scaled = re.search(r"(?<![a-z])(?:10+|0[.,]\d+) ?([a-z]+)\W*$", title.lower())
    if (any(map(str.isdigit, inside)) and unit_in(" ".join(inside), kind)) or (scaled and scaled[1] in UNITS[kind]):
        return True
    if kind == "temperature" or len(found) < 2 or unit_in(title, kind) or not found[-1].isalpha():
        return False
    if kind == "time" and (len(inside) == 1 or re.fullmatch(r"(time|t)_[a-z]+", title.lower())):
        return found[-1] not in (*_NO_UNIT.split(), *_NAMES["time"].split())
    return _UNIT_LIKE.fullmatch(found[-1]) is not None and (bool(inside) or len(found[-1]) > 1)


def likeness(title: str, kind: str) -> int:
    """How surely a title names that quantity of the battery; 0 if it does not."""
    found = set(words(title))
    if found & {*_OF_SOMETHING_ELSE.split(), *_NOT_READINGS.split()}:
        return 0
    if kind == "voltage" and "shunt" in found:
        return 0
    of_a_cell = kind == "temperature" and _OF_A_CELL.search(" ".join(words(title))) is not None
    if kind == "temperature" and not of_a_cell and _OF_THE_CHARGER.search(" ".join(words(title))):
        return 0
    if (spice := spice_name(title)) and not (kind == "temperature" and "temp" in title.lower()):
        if spice[0] != kind or "temp" in title.lower():  # A thermal model has its degrees as a node's volts.
            return 0
        return NAMED + (8 if found & set(_OF_BATTERY.split()) else 0) + (8 if _NODES.search(title) else 0)
    if kind == "current" and unit_in(title, "time") in ("h", "hr", "hour", "hours"):  # Amp-hours.
        return 0
    unit = unit_in(title, kind)
    of_another = unit is None and any(unit_in(title, other) for other in UNITS if other != kind)
    named_other = any(found & set(_NAMES[other].split()) for other in UNITS if other != kind)
    subscripted = kind in _SYMBOLS and any(
        re.fullmatch(_SYMBOLS[kind] + _SUBSCRIPT, "".join(words(title)[:n])) for n in (1, 2)
    )
    of_battery = found & set(_OF_BATTERY.split())
    if of_a_cell and ("temp" in title.lower() or ((subscripted or "t" in found) and not of_another)):
        return OF_A_CELL + (not found & {"rise", "rate", "diff", "min"})
    if found & set(_NAMES[kind].split()) and not (named_other and kind not in UNITS):
        score = 4
    elif named_other:
        return 0
    elif subscripted and not of_another:
        score = 3
    elif found & set(_LETTERS.get(kind, "").split()) and not of_another and (unit or len(found) == 1):
        score = 2 if unit or kind != "temperature" else int(title == "T")
    else:
        score = 1 if unit or (kind == "voltage" and found and found == of_battery) else 0
    says_no_more = len(found - of_battery - {unit}) <= 1  # `Voltage` is the pack's, beside `Voltage cell 1`.
    bonus = (4 if of_battery or of_a_cell else 0) + (2 if says_no_more else 0) + (1 if unit else 0)
    return 8 * score + bonus if score else 0


def is_the_batterys(temperature: str) -> bool:
    """Whether that title says so, or names the probe that a charger has for the pack."""
    return likeness(temperature, "temperature") >= OF_A_CELL or not set(_OF_BATTERY.split()).isdisjoint(
        words(temperature)
    )


def qualifiers(title: str) -> set[str]:
    """What a title says besides a quantity, its unit, and that it is the battery's."""
    plain = {word for table in (_NAMES, _LETTERS) for names in table.values() for word in names.split()}
    plain |= {"in", "deg", "of", *_OF_BATTERY.split(), *(unit for units in UNITS.values() for unit in units)}
    return {word for word in words(title) if word not in plain and not _OF_A_CELL.match(word)}


def is_plainly_a_time(title: str) -> bool:
    """Nothing in it might be a unit that is not known."""
    return not has_foreign_unit(title, "time") and qualifiers(title) <= set(_NO_UNIT.split())


def names_a_temperature(title: str) -> bool:
    """Of anything."""
    return "temp" in title.lower().replace("temps", "") or unit_in(title, "temperature") is not None


def is_after_a_charge(state: str) -> bool:
    plain = " ".join(words(state))
    return bool(_ENDED.search(plain)) and not _DISCHARGING.search(plain)


def direction_of(state: str) -> int:
    """What a word in a state column means: 1 for a fast charge, -1 for a discharge, and 0 for anything else."""
    plain = " ".join(words(state))
    return -1 if _DISCHARGING.search(plain) else int(bool(_CHARGING.search(plain)) and not _RESTING.search(plain))
