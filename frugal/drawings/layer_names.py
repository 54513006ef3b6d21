"""What a layer's name says: whether it holds walls or pillars, and of which material."""

import re
import unicodedata

_WALL = r"\w*walls?|wall(?!paper)\w*|partitions?|\w*wand|\w*waende|\w*wande|mauer\w*|murs?|muros?|muri|cloisons?"
_WALL += r"|pared|paredes|parete|pareti|muur|muren|wanden|vagg|vaggar|sciany|steny"
_PILLAR = r"cols?|columns?|pillars?|stutzen?|stuetzen?|poteaux?|pilar|pilares|pilastri|columnas?"
#: Words for what lies under or over the floor, is to be torn down, or only describes a wall.
_NOT_STANDING = (
    r"stem\w*|found\w*|fndn|fnd|footings?|footers?|fundament\w*|retaining|below|above|ovhd|overhead|head|headers?"
    r"|demo|demol\w*|abbruch|text|txt|anno\w*|dims?|dimensions?|iden|tags?|notes?|labels?|symb\w*|grid|axis|cntr"
    r"|elev|elevations?|sect|sections?|patt|pattern|insul\w*|tiles?|lights?|lighting|sockets?|cabinets?|doors?"
)
_MATERIAL_WORDS = {
    "glass": r"glass|glas|glaz\w*|curtain\w*|curt|cwmg|verre|vidrio",
    "concrete": r"conc|concrete|\w*beton|rc|hormigon",
    "brick": r"brick\w*|masonry|ziegel|mauerwerk|brique|ladrillo",
    "plasterboard": r"plasterboard|drywalls?|gypsum|gyp|gwb|studs?|trockenbau\w*",
    "wood": r"wood\w*|timber|holz\w*",
    "metal": r"metal|steel",
}


def _says(name: str, pattern: str) -> bool:
    # A layer of a bound external drawing starts with that drawing's name, which says nothing of the layer.
    own = re.split(r"\$\d+\$|\|", name)[-1]
    letters = unicodedata.normalize("NFKD", own).encode("ascii", "ignore").decode()
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", letters).lower())
    return any(re.fullmatch(pattern, word) for word in words)


def says_pillar(name: str) -> bool:
    return _says(name, _PILLAR) and not _says(name, _WALL)


def says_wall(name: str) -> bool:
    """Whether the name speaks of walls or pillars, be they on this floor or not."""
    return _says(name, f"{_WALL}|{_PILLAR}") or bool(re.search("[墙牆壁]|стен", name.lower()))


def taken_by_default(name: str) -> bool:
    return says_wall(name) and not _says(name, _NOT_STANDING)


def material_in(name: str) -> str | None:
    return next((material for material, words in _MATERIAL_WORDS.items() if _says(name, words)), None)
