"""SAM 2, which offers masks for a box or a point in a picture."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.media.networks import runtime
from ncviewer.media.networks.pixels import as_batch, stretched

SIDE = 512  # pixels. It was trained at twice that, which takes over four times as long.
_LABELS = {1: [1], 2: [2, 3]}  # by a prompt's number of points: one on the thing, or a box's two corners
_PROMPTS_AT_ONCE = 8  # each takes some 30 MB


class Segmenter:
    """Making one raises `VisionError` if the network cannot be used. Several threads may use it at once."""

    def __init__(self, folder: Path | None = None) -> None:
        self._network = _load(runtime.model_folder("sam2", folder))

    def prepare(self, rgb: np.ndarray) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
        """Gives a quick function from prompts to masks, which `engine.video.Networks` describes."""
        torch = runtime.libraries()[0]
        with runtime.inference():
            embeddings = self._network.get_image_embeddings(as_batch(stretched(rgb, (SIDE, SIDE))[None]))

        def masks(prompts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            odds, qualities = [], []
            for start in range(0, len(prompts), _PROMPTS_AT_ONCE):
                some = prompts[start : start + _PROMPTS_AT_ONCE]
                with runtime.inference():
                    found = self._network(
                        image_embeddings=embeddings,
                        input_points=torch.tensor(some[None] * SIDE, dtype=torch.float32, device=runtime.device()),
                        input_labels=torch.tensor([[_LABELS[some.shape[1]]] * len(some)], device=runtime.device()),
                        multimask_output=True,
                    )
                odds.append(found.pred_masks.flatten(0, 2).float().cpu().numpy())
                qualities.append(found.iou_scores.flatten().float().cpu().numpy())
            return np.concatenate(odds), np.concatenate(qualities)

        return masks


@lru_cache(maxsize=1)
def _load(checked_folder: Path) -> Any:
    config = runtime.libraries()[1].Sam2Config.from_pretrained(checked_folder, local_files_only=True)
    config.prompt_encoder_config.image_size = SIDE
    config.vision_config.backbone_feature_sizes = [[SIDE // stride] * 2 for stride in (4, 8, 16)]
    return runtime.load_network("Sam2Model", checked_folder, config=config)
