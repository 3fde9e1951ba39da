"""The four models, each at a pinned revision of its maker's repository on the Hugging Face Hub."""

from dataclasses import dataclass

_ZOO = "https://github.com/opencv/opencv_zoo/raw/966be4cb6eefc2a4f586ed0581bf4bbaa2533070/models"


@dataclass(frozen=True)
class ModelFile:
    name: str
    size: int  # bytes
    sha256: str


@dataclass(frozen=True)
class Model:
    name: str
    title: str
    purpose: str
    repository: str
    revision: str
    files: tuple[ModelFile, ...]
    second_source: str | None = None  # the address of a folder that holds the same files

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)


YUNET = Model(
    "yunet",
    "YuNet",
    "finds faces",
    "opencv/face_detection_yunet",
    "3cc26e7f1014a5ee5d74a42acee58bafc9d0a310",
    (
        ModelFile(
            "face_detection_yunet_2023mar_int8bq.onnx",
            122_489,
            "49f000ec501fef24739071fc7e68267d32209045b6822c0c72dce1da25726f10",
        ),
    ),
    f"{_ZOO}/face_detection_yunet",
)
SFACE = Model(
    "sface",
    "SFace",
    "recognises faces",
    "opencv/face_recognition_sface",
    "3d7082438a6e4551e840c9b2bb60b71e8da4b524",
    (
        ModelFile(
            "face_recognition_sface_2021dec_int8bq.onnx",
            10_667_852,
            "fb143eea07838aa532d1c95df5f69899974ea0140e1fba05e94204be13ed74ee",
        ),
    ),
    f"{_ZOO}/face_recognition_sface",
)
DINOV2 = Model(
    "dinov2",
    "DINOv2",
    "describes what a picture shows",
    "facebook/dinov2-small",
    "ed25f3a31f01632728cabb09d1542f84ab7b0056",
    (
        ModelFile("config.json", 547, "1809f83e3bdb1609a501a610ad4a742f4fd8ae44d72ca4aa0df52d1f2ac8628d"),
        ModelFile("model.safetensors", 88_249_960, "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"),
    ),
)
SAM2 = Model(
    "sam2",
    "SAM 2",
    "outlines things",
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    (
        ModelFile("config.json", 5_695, "860aff9751b139d83a4ad7df1e5535416fded533e0ead02625edbefcb9953cce"),
        ModelFile("model.safetensors", 155_908_064, "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7"),
    ),
)

MODELS = {model.name: model for model in (YUNET, SFACE, DINOV2, SAM2)}
FACE_MODELS = ("yunet", "sface")
VISION_MODELS = ("dinov2", "sam2")
