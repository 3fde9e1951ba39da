"""The cues, as the window and project files call them."""

RESIDUAL, SHADOW, TEXTURE, NEARBY_COLOUR, MOTION, LEARNED = CUE_NAMES = (
    "residual",
    "shadow",
    "texture",
    "nearby colour",
    "motion",
    "learned",
)
