"""Fonts for the names that matplotlib's own cannot draw."""

from typing import Any


def add_fallback_fonts(figure: Any) -> str:
    """Returns the characters that no font has."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    def drawn_by(file: str) -> set[str]:
        try:
            font = font_manager.get_font(file)
        except (OSError, RuntimeError):
            return set()
        return {one for one in missing if font.get_char_index(ord(one))}

    texts = [one for one in figure.findobj(Text) if not one.get_text().isascii()]
    missing = {one for text in texts for one in text.get_text() if one.isprintable()}
    missing -= drawn_by(font_manager.findfont(font_manager.FontProperties()))
    families = []
    for entry in font_manager.fontManager.ttflist if missing else ():
        # "Last Resort" has a box for every character.
        is_plain = entry.style == "normal" and "Last Resort" not in entry.name
        if missing and is_plain and (drawn := drawn_by(entry.fname)):
            families.append(entry.name)
            missing -= drawn
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return "".join(sorted(missing))
