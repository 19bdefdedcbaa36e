"""Turn a hypnogram in XML into rows: Profusion's list of stages, or the events of NSRR, Embla and others."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

from wavetally.ground.encoding import detect_encoding
from wavetally.ground.errors import InputError
from wavetally.methods.sleep.stage_words import names_a_scored_stage
from wavetally.sources.readers.text.small_table import Row, check_size

_MOST_FIELDS = 64


def is_xml(path: Path) -> bool:
    """Tell XML by its first character, whatever the file is called."""
    with path.open("rb") as file:
        head = file.read(256)
    return head.decode(detect_encoding(head), "replace").lstrip().startswith("<")


def read_xml_rows(path: Path) -> list[Row]:
    """The first row is a title or a header. A file that defines entities is refused."""
    check_size(path)
    content = path.read_bytes()
    # Editors change a file's encoding and leave its declaration, so the bytes decide.
    text = content.decode(detect_encoding(content), "replace").lstrip()
    # An entity can expand without bound, or stand for another file.
    if "<!ENTITY" in text.replace("\0", ""):
        raise InputError(f"{path.name} defines XML entities, which no hypnogram needs; it is not read.")
    try:
        root = fromstring(text)
    except ParseError as error:
        raise InputError(f"{path.name} is not well-formed XML: {error}.") from error
    if stages := root.findall(".//{*}SleepStages/{*}SleepStage"):
        length_s = (root.findtext(".//{*}EpochLength") or "30").strip()
        lines = [[f"Profusion {length_s}"], *([(stage.text or "").strip()] for stage in stages)]
    else:
        records = [_fields(event) for event in max(root.iter(), key=_stage_count)]
        names = list(dict.fromkeys(name for record in records for name in record))[:_MOST_FIELDS]
        lines = [names, *([record.get(name, "") for name in names] for record in records)]
    return [Row(f"{path.name} entry {number}", cells) for number, cells in enumerate(lines)]


def _fields(event: Element) -> dict[str, str]:
    named = [*event.attrib.items(), *((child.tag, child.text or "") for child in event)]
    return {name.rpartition("}")[2]: text.strip() for name, text in named}


def _stage_count(parent: Element) -> int:
    return sum(any(map(names_a_scored_stage, _fields(event).values())) for event in parent)
