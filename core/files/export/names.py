"""Names for files and sheets, made from titles."""

import re
from collections.abc import Collection

from core.files.export.table_text import printable

LONGEST_FILE_NAME = 80  # letters, which leaves room for the folder in the 260 that Windows allows a path
_MOST_BYTES = 200  # of the 255 that a name may take on Linux and macOS


def file_stem(text: str) -> str:
    """A name that every system accepts."""
    words = re.sub(r'[<>:"/\\|?*.]', " ", printable(text)).split()
    name = _shortened(" ".join(words), LONGEST_FILE_NAME)
    return name.encode()[:_MOST_BYTES].decode(errors="ignore").strip() or "Results"


def unused_name(name: str, taken: Collection[str], longest: int) -> str:
    """The name, shortened or numbered as it needs to be. Upper and lower case count as the same."""
    used, number = {each.casefold() for each in taken}, 1
    candidate = _shortened(name, longest)
    while candidate.casefold() in used:
        number += 1
        candidate = f"{_shortened(name, longest - len(str(number)) - 3)} ({number})"
    return candidate


def _shortened(name: str, longest: int) -> str:
    """Cut between two words, unless that would lose much of what tells one name from another."""
    if len(name) > longest:
        whole_words = name[: longest + 1].rpartition(" ")[0]
        name = whole_words if len(whole_words) >= longest - 4 else name[:longest]
    return name.rstrip(" ,'")
