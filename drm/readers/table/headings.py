"""What one heading says: the frequency, or an element and which part of its response."""

import math
import re
from typing import NamedTuple

from drm.errors import InputError
from drm.plant.units import canonical_time_unit, frequency_unit

_FREQUENCY = re.compile(
    r"[#%\s]*(?:(?:angular[\s_]*)?(?:frequency|freq\.?)(?:[\s_,]+[ωwf](?![a-z]))?|(omega|ω|w)|f)"
    r"(?![^\W_])[\s_,/:]*(?:in\s)?(.*)",
    re.IGNORECASE,
)
_PERIOD = re.compile(r"[#%\s]*period(?:\s+T)?[\s_,/(\[]+(?:in\s)?(\w+)[)\]]?", re.IGNORECASE)
_WORDS = {
    "re": "re|real",
    "im": "im|imag|imaginary",
    "mag": "mag|magn|magnitude|abs|amplitude|ampl|amp|gain|modulus|ar",
    "lag": r"phase[\s_]*lag",
    "phase": r"phase[\s_]*(?:angle|shift)|phase|pha|ph|phi|angle|ang|arg|φ",
    "db": "d ?b|decibels?",
    "deg": "deg|degs|degrees?",
    "rad": "rad|radians?",
}
_ANY_WORD = "|".join(f"(?P<{word}>{spellings})" for word, spellings in _WORDS.items())
_LEADING = re.compile(rf"^(?:{_ANY_WORD})(?:[\s_]+(?:part|ratio))?(?:[\s_]+of)?(?![a-z])", re.I)
_TRAILING = re.compile(rf"(?<![a-z])(?:{_ANY_WORD})(?:[\s_]+(?:part|ratio))?[)\]]?$", re.I)
_ANY_UNIT = "|".join(f"(?P<{word}>{_WORDS[word]})" for word in ("db", "deg", "rad"))
_BRACKETED_UNIT = re.compile(rf"[(\[]\s*(?:{_ANY_UNIT})\s*[)\]]", re.IGNORECASE)
_LEADING_UNIT = re.compile(rf"(?:{_ANY_UNIT})[\s_]+", re.IGNORECASE)
_PLAIN_UNIT = re.compile(r"\s*[(\[](-|1|abs|lin|linear)[)\]]$", re.IGNORECASE)
# After "G11 gain", brackets hold a unit; after a bare "Re", they hold the element.
_OWN_UNIT = re.compile(
    rf"(.*?)(?<![a-z])((?:{_WORDS['mag']}|{_WORDS['re']}|{_WORDS['im']})(?: part| ratio)?)"
    r"\s*[(\[]((?:[^()\[\]]|\([^()]*\))+)[)\]]",
    re.IGNORECASE,
)
_NOT_LINEAR = re.compile(r"(?<![a-z])(log|lg|ln|np|neper|d ?b|decibel|deg\b|rad$)|^%$", re.I)
# Only a ratio, such as K/%, is accepted as a gain's unit. Another word could mean dB or the like.
_RATIO = re.compile(r"/|\bper\b|-1|⁻¹")
_ARGUMENT = re.compile(r"\(\s*[ij]\s*[*·]?\s*(?:ω|w|omega)\s*\)", re.IGNORECASE)
_OTHER_LETTER = re.compile(r"^(?:g_?p|h)(?=d?[\s_(\[]*[\d\s_,;.]*[)\]]?$)", re.IGNORECASE)
_FILLER = " _.,:;"
_EXAMPLES = "G12, Gd(1,2), level/valve or Gd(level,feed)"


class Heading(NamedTuple):
    matrix: str  # "G", "Gd", or "" if it does not say
    output: int | str  # a number from 1, or a name
    input: int | str
    part: str  # re, im, mag, db, deg or rad; or step or ramp


def is_frequency(text: str) -> bool:
    match = _FREQUENCY.fullmatch(text)
    if match is None:
        return _is_unit(text.strip("()[]")) or is_period(text)
    return not match[2] or _is_unit(_unit(match)) or (match[2][0] in "([" and not has_part(text))


def is_period(text: str) -> bool:
    return bool(_PERIOD.fullmatch(text))


def frequency_scale(text: str, time_unit: str | None) -> tuple[float, str]:
    """The radians in the column's unit, and the unit of time that they are per."""
    if period := _PERIOD.fullmatch(text):
        return 2 * math.pi, canonical_time_unit(period[1])
    match = _FREQUENCY.fullmatch(text)
    if unit := (text.strip("()[]") if match is None else _unit(match)):
        return frequency_unit(unit)
    if match and match[1] and time_unit:  # ω is always in radians
        return 1.0, time_unit
    raise InputError(f"the unit is missing: write it like '{text} (rad/s)' or 'frequency (Hz)'")


def is_disturbance(name: str) -> bool:
    """Whether the name alone, such as d or d2, marks a disturbance."""
    return bool(re.fullmatch(r"d\d*", name, re.IGNORECASE))


def has_part(text: str) -> bool:
    return bool(_split(text)[1])


def is_lag(text: str) -> bool:
    """A phase lag is the phase with its sign changed."""
    return "lag" in _split(text)[1]


def is_plainly_linear(text: str) -> bool:
    """Whether the heading of a magnitude rules out decibels."""
    return bool(_PLAIN_UNIT.search(text)) or _without_own_unit(text) != text


def is_numbered(text: str) -> bool:
    plain = _OTHER_LETTER.sub("G", _ARGUMENT.sub("", text))
    return bool(re.fullmatch(r"gd?[\s_(\[]*[\d\s_,;.]*[)\]]?", plain, re.IGNORECASE))


def parse_heading(text: str) -> Heading | None:
    """None for a column that is no response at all, such as a remark or a coherence."""
    element, words = _split(text)
    if not words:
        if re.match(r"gd?[\s_(\[]*\d", text, re.IGNORECASE) and "coh" not in text.lower():
            raise InputError("say which part this is: re, im, mag, mag (dB) or phase (deg)")
        return None
    return Heading(*parse_element(element), _part({"phase" if w == "lag" else w for w in words}))


def _unit(match: re.Match[str]) -> str:
    return match[2].strip(" ()[]{}")


def _is_unit(text: str) -> bool:
    try:
        frequency_unit(text)
    except InputError:
        return False
    return True


def _without_own_unit(text: str) -> str:
    match = _OWN_UNIT.fullmatch(text[:300])
    if not match or _NOT_LINEAR.search(match[3]) or not _RATIO.search(match[3]):
        return text
    return match[1] + match[2] if match[1] or re.search("[%°]", match[3]) else text


def _split(text: str) -> tuple[str, set[str]]:
    """Peel the words for the part and its unit from the end, or else from the start."""
    rest = _without_own_unit(_ARGUMENT.sub("", text[:300]))
    rest = _PLAIN_UNIT.sub("", rest).replace("°", " deg").replace("∠", "phase ")
    rest = re.sub(r"(?<=[a-z])(dB)$|^(?:Re|Im)(?=G)", lambda m: f" {m[0]} ", rest).strip()
    words = {unit.lastgroup or "" for unit in _BRACKETED_UNIT.finditer(rest)}
    rest = " ".join(_BRACKETED_UNIT.sub(" ", rest).split())
    if bars := re.fullmatch(r"\|(.*)\|(.*)", rest):
        rest = f"mag {bars[1]} {bars[2]}".strip()
    # Once the part is known, a further such word belongs to a name, as in "valve/gain re".
    for pattern in (_TRAILING, _LEADING):
        while not words & {"re", "im", "mag", "phase", "lag"} and (match := pattern.search(rest)):
            # In "Re(level/gain)" the closing bracket is not this word's own.
            if match[0][-1] in ")]" and not rest[: match.start()].endswith(("(", "[")):
                break
            remainder = (rest[: match.start()].rstrip(" ([/") + rest[match.end() :]).strip(_FILLER)
            if pattern is _LEADING and remainder.startswith(("/", "->")):
                break
            words.add(match.lastgroup or "")
            rest = remainder
    if words & {"mag", "phase", "lag"} and (unit := _LEADING_UNIT.match(rest)):
        words, rest = words | {unit.lastgroup or ""}, rest[unit.end() :]
    if re.fullmatch(r"[(\[{].*[)\]}]", rest):
        rest = rest[1:-1]
    return rest.strip(), words


def _part(words: set[str]) -> str:
    for part, allowed in (("db", "mag"), ("deg", "phase"), ("rad", "phase")):
        if part in words and words <= {part, allowed}:
            return part
    if words == {"phase"}:
        raise InputError("the unit of the phase is missing: add (deg) or (rad)")
    if len(words) > 1:
        raise InputError(f"{' and '.join(sorted(words))} do not go together")
    return words.pop()


def parse_element(text: str) -> tuple[str, int | str, int | str]:
    text = _OTHER_LETTER.sub("G", text)
    prefixed = re.fullmatch(r"(gd|g_d(?![0-9]*[a-z])|g)(?![a-z])[\s_:]*(.*)", text, re.IGNORECASE)
    matrix = "" if prefixed is None else "G" if len(prefixed[1]) == 1 else "Gd"
    rest = (text if prefixed is None else prefixed[2]).strip()
    if re.fullmatch(r"[(\[{].*[)\]}]", rest):
        rest = rest[1:-1].strip()
    if not rest:
        return matrix or "G", 1, 1
    if indices := re.fullmatch(r"(\d{1,4})[\s_,;.]+(\d{1,4})|(\d)(\d)?", rest):
        row, column, *_ = (*(int(index) for index in indices.groups() if index), 1)
        return matrix or "G", row, column
    if rest.isdigit():
        raise InputError(f"'{text}' is ambiguous: separate row and column, as in G(1,12)")
    if names := re.fullmatch(r"(?:from\s+)?(.+?)\s*(?:->|→|\sto\s|_to_)\s*(.+)", rest):
        return matrix, names[2], names[1]
    for separator in ("<-|←", ",", "/", "__", "_", " "):
        pair = [name.strip() for name in re.split(separator, rest)]
        if len(pair) == 2 and all(pair):
            return matrix, pair[0], pair[1]
    raise InputError(f"'{text}' does not name an element: write it like {_EXAMPLES}")
