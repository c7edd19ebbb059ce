"""Fonts for names that Matplotlib's own cannot write."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

USUAL = "DejaVu Sans"
# For Chinese, Japanese and Korean, as they come with Linux, macOS and Windows.
OTHERS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "WenQuanYi Zen Hei",
    "WenQuanYi Micro Hei",
    "Droid Sans Fallback",
    "PingFang SC",
    "Hiragino Sans GB",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "SimHei",
)


@cache
def families() -> list[str]:
    """Matplotlib takes each character from the first that has it. Its own list may be older than a font."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    return [USUAL, *(name for name in OTHERS if name in manager.get_font_names())]


def missing_characters(figure: Figure) -> set[str]:
    """Those that no font has, and that would show as empty boxes."""
    fonts = [font_manager.get_font(font_manager.findfont(name)) for name in families()]
    all_text = "".join(text.get_text() for text in figure.findobj(Text))
    characters = {each for each in all_text if not each.isspace()}
    return {each for each in characters if not any(font.get_char_index(ord(each)) for font in fonts)}
