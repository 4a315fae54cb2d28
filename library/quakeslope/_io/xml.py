"""XML from a user's file: within limits of size and nesting, and with no entities."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

MAX_ELEMENTS = 1_000_000
MAX_LEVELS = 64


class _LimitedBuilder(TreeBuilder):
    elements = level = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self.elements += 1
        self.level += 1
        if self.elements > MAX_ELEMENTS:
            raise ValueError(f"has over {MAX_ELEMENTS:,} elements, the limit")
        if self.level > MAX_LEVELS:
            raise ValueError(f"is nested over {MAX_LEVELS} levels deep, the limit")
        return super().start(tag, attributes)

    def end(self, tag: str, /) -> Element:
        self.level -= 1
        return super().end(tag)


def _refuse_doctype(*_: object) -> None:
    raise ValueError("declares a document type, whose entities are never expanded")


def parse_xml(data: bytes) -> Element:
    """Return the root, or raise `ValueError` with the rest of a sentence that starts with the document's name."""
    builder, parser = _LimitedBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype  # entities can be declared nowhere else
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"is not valid XML ({error})") from None
    return builder.close()
