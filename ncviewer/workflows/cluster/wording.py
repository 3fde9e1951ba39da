"""The words for a collection of things, in place of those for people."""

import re

_FOR_THINGS = {
    "person": "group",
    "people": "groups",
    "face": "picture",
    "faces": "pictures",
    "photo": "picture",
    "photos": "pictures",
    "strangers": "strays",
    "nobody": "no group",
}
_WORDS = re.compile(rf"\b({'|'.join(_FOR_THINGS)})\b", re.IGNORECASE)


def worded(text: str, of_things: bool) -> str:
    """For the app's own sentences only. Names and paths go in afterwards."""

    def other_word(found: re.Match[str]) -> str:
        word = _FOR_THINGS[found[0].lower()]
        return word.capitalize() if found[0][0].isupper() else word

    return _WORDS.sub(other_word, text) if of_things else text
