"""Whether a study's stages are fibrosis stages, which a biopsy can misread."""

import re

from core.model.data import VisitList
from core.model.editing.assumptions import read_stages
from core.model.language.text import folded
from core.model.study import Study

_STAGE_NAME = re.compile(r"\bf ?[0-4]|\b(ishak|metavir|fibros[ie]s?) ?(stage |score )?[0-6]\b")
_NUMBER = re.compile(r"(stage |s)?([0-6][abc]?|i{1,3}|iv|vi?)(\W+[0-6])*")
_FIBROSIS_HEADING = re.compile(r"fibros[ie]|ishak|metavir|kleiner|brunt|фиброз|纤维化|線維化")
_NOT_A_BIOPSY = re.compile(r"fibroscan|fibrotest|elasto|stiffness|\b(lsm|vcte|mre|kpa)\b")


def heading_says_fibrosis(heading: str) -> bool:
    """True of “Fibrosis stage” and “Ishak score”, but not of “Fibrosis by elastography”."""
    return bool(_FIBROSIS_HEADING.search(folded(heading))) and not _NOT_A_BIOPSY.search(folded(heading))


def has_fibrosis_stages(study: Study) -> bool:
    """F0 to F4, Ishak 0 to 6, or numbers under a heading that says fibrosis. Bands of a measurement are not.

    Half of the names are enough, so that a stage may be merged or renamed, as “F4” is to “Cirrhosis”.
    """
    heading = ""
    if isinstance(study.data, VisitList):
        heading = study.data.state.name
        if study.data.state_coding.cuts or _NOT_A_BIOPSY.search(folded(heading)):
            return False
    stages = [folded(name) for name in read_stages(study)]
    named = [name for name in stages if _STAGE_NAME.search(name)]
    if not named and heading_says_fibrosis(heading):
        named = [name for name in stages if _NUMBER.fullmatch(name)]
    return len(stages) >= 2 and 2 * len(named) >= len(stages)
