"""The PDF's type: its fonts and styles, and the one place where text becomes markup."""

import hashlib
import importlib.util
import unicodedata
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from nullpoint.errors import InputError

INK, QUIET, RULE, RED = (colors.HexColor(code) for code in ("#1b1b1b", "#555555", "#c8c8c8", "#b00020"))
BODY, SMALL = 9.0, 7.8


@cache
def _font(path: Path) -> tuple[str, frozenset[int]]:
    """Its name once it is registered, and the characters that it has."""
    name = "font-" + hashlib.sha256(str(path).encode()).hexdigest()[:8]
    try:
        font = TTFont(name, str(path))
    except Exception as error:  # the reader raises whatever a damaged file leads it into
        raise InputError(f"{path}: cannot be read as a TrueType font: {error}") from None
    pdfmetrics.registerFont(font)
    return name, frozenset(font.face.charToGlyph)


def _bundled(name: str) -> Path:
    """DejaVu Sans has Greek and Cyrillic. It comes with matplotlib, which is slow to import."""
    spec = importlib.util.find_spec("matplotlib")
    assert spec and spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name


class TypeCase:
    """`fallback` is the laboratory's own font, for characters that ours lacks."""

    def __init__(self, fallback: Path | None) -> None:
        (self.regular, regular), (self.bold, bold) = (
            _font(_bundled(f"DejaVuSans{weight}.ttf")) for weight in ("", "-Bold")
        )
        self._ours = regular & bold
        self._fallback, self._theirs = _font(fallback) if fallback else ("", frozenset())
        self.unprintable: dict[str, None] = {}
        """The characters that were shown by their code."""

    def paragraph(
        self,
        text: str,
        size: float = BODY,
        *,
        bold: bool = False,
        colour: colors.Color = INK,
        right: bool = False,
        before: float = 0,
        after: float = 0,
        with_next: bool = False,
    ) -> Paragraph:
        style = ParagraphStyle(
            "",
            fontName=self.bold if bold else self.regular,
            fontSize=size,
            leading=1.32 * size,
            textColor=colour,
            alignment=TA_RIGHT if right else TA_LEFT,
            spaceBefore=before,
            spaceAfter=after,
            keepWithNext=with_next,
        )
        return Paragraph("".join(map(self._markup, unicodedata.normalize("NFC", text))), style)

    def width(self, text: str, size: float, bold: bool = False) -> float:
        return float(pdfmetrics.stringWidth(text, self.bold if bold else self.regular, size))

    def _markup(self, letter: str) -> str:
        if letter == "\n":
            return "<br/>"
        # A script that runs from the right would come out backwards.
        if unicodedata.bidirectional(letter) not in ("R", "AL"):
            if ord(letter) in self._ours:
                return escape(letter)
            if ord(letter) in self._theirs:
                return f'<font name="{self._fallback}">{letter}</font>'
        self.unprintable[letter] = None
        return f"[U+{ord(letter):04X}]"
