"""What a column's heading says: the role of the column, and perhaps its unit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from wqnb.data.units import is_unit, standard_flow_unit
from wqnb.io.settings import Columns, DataSettings

# Headings without case, accents, spaces or punctuation. Where a table has several for one role,
# the earliest here is used.
_ALIASES = {
    "station": """station stationid monitoringlocationidentifier locationidentifier
        monitoringlocationid siteno siteid sitenumber sitecode stationno stationnumber stationcode
        staid stn stnid site locationid locationcode location samplingpoint samplepoint
        samplingsite estacion messstelle id""",
    "date": """date activitystartdate sampledate sampledt samplingdate collectiondate datesampled
        datecollected sampledatetime collectiondatetime datetime dates cdate startdate timestamp
        datum fecha""",
    "end_date": "enddate",
    "time": """time activitystarttimetime activitystarttime sampletime sampletm samplingtime
        collectiontime starttime endtime heure uhrzeit hora""",
    "time_zone": """activitystarttimetimezonecode activitystarttimezone timezone tz tzcd
        samplestarttimedatumcd""",
    "year": "year yr",
    "month": "month mo",
    "day": "day da",
    "parameter": """parameter characteristicname resultcharacteristic characteristic parametername
        parameterdescription analyte analytename constituent determinand determinant variable
        variablename substance param parametre parametro""",
    "code": "usgspcode parametercode parmcd parametercd pcode",
    "fraction": "fraction resultsamplefractiontext resultsamplefraction samplefraction",
    "basis": "resultmethodspeciation methodspeciationname methodspeciation speciation",
    "statistic": "statisticalbasecode resultstatisticalbase statisticid statcd",
    "series": "timeseriesid tsid",
    "value": """value resultmeasurevalue resultmeasure resultva resultvalue result concentration
        conc measurement valeur valor wert messwert""",
    "value_low": "valuelow",
    "low": "conclow low",
    "high": "conchigh high",
    "unit": """unit units resultmeasuremeasureunitcode resultmeasureunit unitofmeasure resultunit
        resultunits uom unite unidad einheit""",
    "remark": """remark remarks remarkcd remarkcode rmk resultdetectionconditiontext
        resultresultdetectioncondition resultdetectioncondition detectioncondition qualifier
        qualifiers qual resultqualifier labqualifier flag flags resultflag sign operator
        marqueur""",
    "qualifier": "measurequalifiercode resultmeasurequalifiercode resultmeasurequalifier",
    "censored": "censored iscensored cen cens censoring nondetect bdl belowdetection",
    "detected": "detected detect detectflag isdetected uncen",
    "limit": """detectionquantitationlimitmeasuremeasurevalue detectionlimitmeasurea
        reportinglimit rptlevva rl detectionlimit limit methoddetectionlimit mdl lod dl loq""",
    "limit_unit": """detectionquantitationlimitmeasuremeasureunitcode detectionlimitmeasureunita
        limitunit limitunits detectionlimitunit detectionlimitunits reportinglimitunit""",
    "limit_type": "detectionquantitationlimittypename detectionlimittypea",
    "limit_b": "detectionlimitmeasureb",
    "limit_b_unit": "detectionlimitmeasureunitb",
    "limit_b_type": "detectionlimittypeb",
    "attribute": "attribute laboratory lab laboratoryname labinfoname method",
    "medium": """activitymedianame activitymedia activitymediasubdivisionname
        activitymediasubdivision medium media matrix samplematrix""",
    "site_type": "monitoringlocationtypename monitoringlocationtype locationtype sitetype",
    "depth": """resultdepthheightmeasuremeasurevalue resultdepthheightmeasure
        activitydepthheightmeasuremeasurevalue activitydepthheightmeasure
        activitytopdepthheightmeasuremeasurevalue activitytopdepthheightmeasure
        activitytopdepthmeasure""",
    "depth_unit": """resultdepthheightmeasuremeasureunitcode resultdepthheightmeasureunit
        resultdepthheightunit activitydepthheightmeasuremeasureunitcode
        activitydepthheightmeasureunit activitydepthheightunit
        activitytopdepthheightmeasuremeasureunitcode activitytopdepthheightunit
        activitytopdepthmeasureunit depthunit depthunits sampledepthunit sampledepthunits""",
    "layer": "activityrelativedepthname activityactivityrelativedepth relativedepth",
    "medium_code": "mediumcd",
    "activity": "activitytypecode activitytype sampletype qctype",
    "activity_code": "samptypecd",
    "status": """resultstatusidentifier resultmeasurestatusidentifier resultstatusid status
        approvalstatus""",
    "value_type": "resultvaluetypename resultmeasuretype",
    "flow": """flow discharge streamflow q qi qd qdaily dailyflow meanflow dailymeanflow
        meandischarge dailydischarge dis debit abfluss caudal""",
    "flow_unit": "flowunit flowunits dischargeunit dischargeunits",
    "name": """name stationname stationnm monitoringlocationname locationname sitename
        stationdescription""",
    "latitude": "latitude declatva latitudemeasure locationlatitude lat",
    "longitude": "longitude declongva longitudemeasure locationlongitude lon long lng",
    "area_km2": """area drainagearea drainareava drainageareameasuremeasurevalue
        drainageareameasure locationdrainageareameasure catchmentarea basinarea""",
    "area_unit": """drainageareameasuremeasureunitcode drainageareameasureunit
        locationdrainageareameasureunit""",
    "gauge": "gauge gage",
    "flow_factor": "flowfactor",
}
_ROLES = {
    alias: (role, rank)
    for role, aliases in _ALIASES.items()
    for rank, alias in enumerate(aliases.split())
}
_MAY_HAVE_BRACKETS = {"date", "time", "value", "limit", "flow", "area_km2", "latitude", "longitude"}
_ONLY_WITH = {"month": "day", "day": "year", "low": "high", "high": "low"}
_PORTAL = {"characteristicname", "resultcharacteristic"}
_BRACKETED = re.compile(r"(.*?)[\s,_]*[(\[]([^()\[\]]*)[)\]]")
_NWIS_FLOW = re.compile(r"(x_|\d+_)+00060(_00003)?|(x_)?00060_(.+_)?(00003|mean)", re.IGNORECASE)
_LIMIT = re.compile(
    r"(?:result|method|lab|laboratory|lower|upper|practical|minimum)*"
    r"(?:(?:detection|quantitation|quantification|reporting)+(?:limit|level)|"
    r"limitof(?:detection|quantitation|quantification|reporting))"
    r"(?:measure|value)*(?:(unit)s?(?:code)?|(type)(?:name)?)?"
)
IN_UTC = re.compile(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]|\s*[-+−]\s*0?[1-9])")
_JOINED_FLOW = re.compile(r"(q|flow|discharge)(.+)", re.IGNORECASE)
MAPPED = -1
"""The rank of a heading that the settings name."""


@lru_cache(maxsize=8192)
def key(text: str) -> str:
    """Text without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


@lru_cache(maxsize=8192)
def split_unit(label: str) -> tuple[str, str]:
    """A name, and the unit that ends it, if any: ``Nitrate (mg/L as N)``, ``flow_cfs``."""
    if (found := _BRACKETED.fullmatch(label)) and is_unit(found[2]):
        return found[1], found[2].strip()
    for gap in re.finditer(r"[\s,_.]+", label[:200]):
        if gap.start() and is_unit(label[gap.end() :]):
            return label[: gap.start()], label[gap.end() :]
    return label, ""


def flow_unit_in(heading: str) -> str | None:
    """The flow unit that a heading gives."""
    if _NWIS_FLOW.fullmatch(heading):
        return "cfs"
    joined = _JOINED_FLOW.fullmatch(heading)
    return standard_flow_unit(split_unit(heading)[1] or (joined[2] if joined else heading))


@lru_cache(maxsize=8192)
def inner_unit(label: str) -> tuple[str, str]:
    """A name, and a unit that further words follow: ``TKN, mg/L (Kjeldahl)``, ``TP_mgL_lab``."""
    gaps = list(re.finditer(r"[\s,_()\[\]]+|$", label[:200]))
    for i, gap in enumerate(gaps):
        for end in reversed(gaps[i + 1 : i + 5]):
            unit = label[gap.end() : end.start()]
            if gap.start() and len(unit) > 2 and "(" not in unit and is_unit(unit):
                return label[: gap.start()], unit
    return label, ""


@lru_cache(maxsize=8192)
def _role(heading: str) -> tuple[str, int] | None:
    if key(heading) in _ROLES:
        return _ROLES[key(heading)]
    name = split_unit(heading)[0]
    bare = _ROLES.get(key(found[1] if (found := _BRACKETED.fullmatch(name)) else name))
    if bare and bare[0] in _MAY_HAVE_BRACKETS:
        return bare
    if flow_unit_in(heading):
        return "flow", len(_ROLES)
    if limit := _LIMIT.fullmatch(key(name)):
        return "_".join(["limit", *filter(None, limit.groups())]), len(_ROLES)
    clock = _ROLES.get(key(IN_UTC.sub("", heading)))
    if clock and clock[0] in ("date", "time"):
        return clock[0], len(_ROLES) + 1  # a column of local times is preferred
    # One thing said twice, as in the bilingual VALUE_VALEUR, or a date with its time.
    words = [_ROLES.get(key(word)) for word in re.split(r"[\W_]+", heading) if word]
    if words and words[0]:
        same = {words[0][0], "time"} if words[0][0] == "date" else {words[0][0]}
        if all(word and word[0] in same for word in words):
            return words[0][0], len(_ROLES)
    return None


def find_roles(
    headings: Sequence[str], mapping: Columns, by_position: bool = True
) -> list[tuple[str, int] | None]:
    """The role and rank of each heading. The settings overrule what a heading seems to say."""
    named = {name.strip().casefold(): role for role, names in mapping for name in names}
    for i, heading in enumerate(headings if by_position and named else ()):
        if role := named.get(f"#{i + 1}"):
            named[heading.casefold()] = role
    mapped = {named.get(heading.casefold()) for heading in headings}
    usual = [_role(heading) for heading in headings]
    present = {found[0] for found in usual if found}
    roles: list[tuple[str, int] | None] = []
    for heading, found in zip(headings, usual, strict=True):
        if heading.casefold() in named:
            roles.append((named[heading.casefold()], MAPPED))
        elif not found or _ONLY_WITH.get(found[0], found[0]) not in present:
            roles.append(None)
        else:
            # Naming one remark column must not hide the "<" in another.
            overruled = found[0] in mapped and found[0] != "remark"
            roles.append(("ignore", 0) if overruled else found)
    return roles


def is_named(heading: str, name: str) -> bool:
    """Whether a setting's name for a column means this heading. Its unit may be left off."""
    return name.strip().casefold() in (heading.casefold(), split_unit(heading)[0].casefold())


def roles_to_read(headings: Sequence[str], settings: DataSettings) -> dict[int, tuple[str, int]]:
    """The role and rank of each column that is worth reading, by position.

    The Portal's results have scores of columns. Those with no role are read only if ``keep`` or
    ``drop`` names them.
    """
    keys = set(map(key, headings))
    is_portal = bool(keys & _PORTAL) and "activitystartdate" in keys
    asked = [*settings.keep, *settings.drop]
    return {
        i: role or ("", 0)
        for i, role in enumerate(find_roles(headings, settings.columns))
        if role or not is_portal or any(is_named(headings[i], name) for name in asked)
    }
