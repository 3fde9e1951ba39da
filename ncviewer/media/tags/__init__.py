"""Names that other programs keep with photos: face regions in XMP and in Picasa's files."""
