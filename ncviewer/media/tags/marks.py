"""What ncviewer notes in a sidecar about each name that it writes there."""

import hashlib
from dataclasses import dataclass
from enum import StrEnum

_HASH_DIGITS = 16


class Schema(StrEnum):
    """The kinds of face region in XMP. One face may have a region of each."""

    MWG = "mwg"
    MICROSOFT = "microsoft"


class Basis(StrEnum):
    """What a name rests on. The values are written to sidecars."""

    GUESSED = "guessed"
    CONFIRMED = "confirmed"
    COPIED = "copied"  # from another program's tag for the same face, which it follows
    RENAMED = "renamed"  # another program's tag, for a person whom the user renamed


@dataclass(frozen=True)
class Mark:
    basis: Basis
    owns_region: bool = True  # false if another program drew the box, which then outlives the name
    run: str = ""  # tells the run that wrote it from any other
    from_project: bool = False  # for a guess: the person was named in a project, so tags alone cannot give it again
    overrules: str = ""  # the hash of the tag that was renamed, which may live on in the photo itself
    name_hash: str = ""  # of the name as it was written


def hash_of(text: str) -> str:
    """A mark holds no name in clear, so a name that is changed or removed is gone from the file."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:_HASH_DIGITS]
