"""The cue from pretrained networks, which see only key frames."""
