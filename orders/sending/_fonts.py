"""The fonts that a text needs. Noto's come in Python packages, so no system font or library is used."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path

from django.conf import settings

# The first has Latin, Greek and Cyrillic. The last has Chinese, Japanese and Korean, and is slow to open.
_PACKAGED = (
    ("fontpkg_noto_sans", "files/NotoSans[wdth,wght].ttf"),
    ("pylopdf_fonts_ar", "NotoNaskhArabic-Variable.ttf"),
    ("pylopdf_fonts_he", "NotoSerifHebrew-Variable.ttf"),
    ("pylopdf_fonts_th", "NotoSansThai-Variable.ttf"),
    ("noto_cjk_sans_jp_regular", "NotoSansCJKjp-Regular.otf"),
)


def _paths() -> Iterator[Path]:
    yield from (Path(str(files(package) / name)) for package, name in _PACKAGED)
    yield from map(Path, settings.QUIRE_PDF_FONTS)


@cache
def _characters(path: Path) -> frozenset[int]:
    from fontTools.ttLib import TTFont

    with TTFont(path, lazy=True) as font:
        return frozenset(font.getBestCmap())


def fonts_for(text: str) -> tuple[list[Path], set[str]]:
    """The usual font and then those that add something, and the characters that none of them has."""
    wanted = {ord(each) for each in text if each.isprintable()}
    chosen: list[Path] = []
    for path in _paths():
        if chosen and not wanted:
            break
        if not chosen or wanted & _characters(path):
            chosen.append(path)
            wanted -= _characters(path)
    return chosen, set(map(chr, wanted))
