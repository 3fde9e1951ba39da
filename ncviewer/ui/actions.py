"""Every command of the window. The menus, the toolbar and the sheet of shortcuts are all made from this table.

A command calls the method of its name on the window, the workspace or its view. It is enabled while every fact
that it needs holds, and a toggle is on while its own name is among the facts.
"""

from dataclasses import dataclass

from PySide6.QtGui import QKeySequence

Key = QKeySequence.StandardKey


@dataclass(frozen=True)
class Command:
    name: str
    title: str
    keys: tuple[str | QKeySequence.StandardKey, ...] = ()
    icon: str = ""
    needs: str = ""  # facts, separated by spaces
    toggle: bool = False
    argument: object = None  # if given, the method is the part of the name before the colon, and gets this


@dataclass(frozen=True)
class Menu:
    title: str
    groups: tuple[tuple[Command, ...], ...]
    page: str = ""  # shown only on this page


PAGES = {"start": "Start", "separate": "Video", "cluster": "People", "restore": "Restore", "decompose": "Matrix"}
PAGE_ICONS = {
    "start": "home-outline",
    "separate": "filmstrip",
    "cluster": "account-group-outline",
    "restore": "auto-fix",
    "decompose": "grid",
}


def _pick(method: str, argument: object, title: str, *keys: str, icon: str = "", needs: str = "") -> Command:
    """One of several choices, of which one may be on."""
    return Command(f"{method}:{argument}", title, keys, icon, needs, toggle=True, argument=argument)


def _step(method: str, argument: object, title: str, *keys: str, icon: str = "", needs: str = "source") -> Command:
    return Command(f"{method}:{argument}", title, keys, icon, needs, argument=argument)


_FILE = (
    (
        Command("choose_file", "&Open…", (Key.Open,), "file-find-outline"),
        Command("choose_folder", "Open &folder…", ("Ctrl+Shift+O",), "folder-open-outline"),
        Command("relink", "&Locate source…", needs="document idle"),
    ),
    (
        Command("save", "&Save", (Key.Save,), "content-save-outline", "document"),
        Command("save_as", "Save &as…", ("Ctrl+Shift+S",), needs="document"),
        Command("export", "&Export…", ("Ctrl+E",), "export-variant", "source result"),
        Command("show_queue", "&Batch queue…", ("Ctrl+B",), "tray-full"),
    ),
    (
        Command("close_project", "&Close project", ("Ctrl+W",), needs="document"),
        Command("close", "&Quit", ("Ctrl+Q",)),
    ),
)
_EDIT = (
    (
        Command("undo", "&Undo", (Key.Undo,), "undo", "undo"),
        Command("redo", "&Redo", ("Ctrl+Shift+Z", "Ctrl+Y"), "redo", "redo"),
    ),
    (Command("copy_command", "Copy as &command", ("Ctrl+Shift+C",), "console", "document"),),
)
_VIEW = (
    tuple(
        _pick("show_page", page, f"&{title}", f"Ctrl+{place}", icon=PAGE_ICONS[page])
        for place, (page, title) in enumerate(PAGES.items(), 1)
    ),
    (
        _step("zoom", 1.4, "Zoom &in", "Ctrl++", "Ctrl+=", icon="magnify-plus-outline", needs="zoom"),
        _step("zoom", 0.7, "Zoom &out", "Ctrl+-", icon="magnify-minus-outline", needs="zoom"),
        Command("fit", "&Fit", ("Ctrl+0",), "fit-to-screen-outline", "zoom"),
        Command("enlarge_next", "&Enlarge the next pane", ("Z",), "arrow-expand", "panes"),
        Command("enlarge_plots", "Enlarge the solver's p&lots", ("Ctrl+L",), "chart-line", "document"),
        Command("show_side", "Side &panel", ("F9",), "dock-right", "document", toggle=True),
    ),
    tuple(_step("pan", way, f"Pan {way}", f"Alt+{way}", needs="zoom") for way in ("left", "right", "up", "down")),
    tuple(_pick("set_theme", name, f"{name.capitalize()} theme") for name in ("system", "light", "dark")),
)
_RUN = (
    (
        Command("run", "&Run", ("Ctrl+R", "F5"), "play-circle-outline", "source idle"),
        Command("pause", "&Pause", ("Ctrl+P",), "pause-circle-outline", "solving", toggle=True),
        Command("cancel", "&Cancel", ("Ctrl+.",), "stop-circle-outline", "busy"),
    ),
    (
        Command("run_variants", "Compare the paper's four &variants", icon="compare", needs="source idle"),
        _step("flip_run", -1, "Show the previous run", "Ctrl+PgUp", needs="runs"),
        _step("flip_run", 1, "Show the next run", "Ctrl+PgDown", needs="runs"),
        Command("wipe", "Compare with a &wipe", ("W",), "compare-horizontal", "wipeable", toggle=True),
        Command("remove_run", "Re&move this run", icon="trash-can-outline", needs="result idle"),
        Command("choose_truth", "Score against &truth…", icon="bullseye-arrow", needs="source"),
    ),
)
_BRUSH_SIZE = (
    _step("resize_brush", 0.8, "Smaller brush", "[", needs="brush"),
    _step("resize_brush", 1.25, "Larger brush", "]", needs="brush"),
)
_DATA_MATRIX = (Command("show_data_matrix", "Data matri&x…", ("Ctrl+D",), "table-eye", "source result"),)
_VIDEO = (
    (
        Command("play", "&Play", ("Space",), "play", "source", toggle=True),
        _step("step", -1, "Previous frame", "Left", icon="skip-previous"),
        _step("step", 1, "Next frame", "Right", icon="skip-next"),
        _step("step", -25, "Back 25 frames", "Shift+Left"),
        _step("step", 25, "Forward 25 frames", "Shift+Right"),
        _step("jump", "first", "First frame", "Home"),
        _step("jump", "last", "Last frame", "End"),
    ),
    (
        _pick("use_tool", "ignore", "Paint a region to &ignore", "B", icon="brush", needs="source"),
        _pick("use_tool", "unignore", "&Erase paint", "E", icon="eraser", needs="source"),
        _pick("use_tool", "crop", "&Crop", "C", icon="crop", needs="source"),
        Command("mark_empty", "&Mark this frame as empty", ("M",), "image-check-outline", "source", toggle=True),
        Command("clear_marks", "C&lear all marks", icon="broom", needs="marks"),
    ),
    (
        Command("show_unsure", "Hatch where the background is &unsure", ("U",), needs="source", toggle=True),
        Command("show_panorama", "Show the p&anorama", ("P",), "panorama-outline", "panorama", toggle=True),
    ),
    _BRUSH_SIZE,
    _DATA_MATRIX,
)
_OBJECTS = (
    (
        Command("remove_objects", "&Remove", ("R",), "eye-off-outline", "object", toggle=True),
        Command("keep_objects", "&Keep only", ("K",), "eye-check-outline", "object"),
        Command("blur_objects", "&Blur instead", ("Shift+R",), "blur", "objects", toggle=True),
        Command("restore_objects", "Put &all back", icon="restore", needs="edited"),
    ),
    (
        Command("reject_objects", "&Not an object", ("X", "Del"), "close", "object", toggle=True),
        Command("join_objects", "&Join", ("J",), "call-merge", "several"),
        Command("cut_object", "&Cut here", ("S",), "content-cut", "cuttable"),
        _pick("use_tool", "add", "A&dd to mask", "A", icon="pencil-plus-outline", needs="source result"),
        _pick("use_tool", "take", "&Take from mask", "T", icon="pencil-minus-outline", needs="source result"),
    ),
    (
        _step("go_to_event", 1, "Ne&xt event", "N", "PgDown", icon="chevron-double-right", needs="events"),
        _step("go_to_event", -1, "&Previous event", "Shift+N", "PgUp", icon="chevron-double-left", needs="events"),
        _pick("use_tool", "watch", "Draw the events' re&gion", "G", icon="selection-drag", needs="source"),
    ),
    (
        _step("set_end", 0, "Export &from this frame", "I", icon="ray-start"),
        _step("set_end", 1, "Export &up to this frame", "O", icon="ray-end"),
        Command("clear_span", "Export all fra&mes", ("Shift+I",), "arrow-expand-horizontal", "span"),
        _step("zoom_timeline", 2.0, "Zoom the timeline in", "=", "+"),
        _step("zoom_timeline", 0.5, "Zoom the timeline out", "-"),
    ),
)
_PEOPLE = (
    tuple(
        _pick("show_tab", place, title, key, needs="document")
        for place, (title, key) in enumerate(
            (("&People", "P"), ("Review &outliers", "O"), ("A&ffinity", "F"), ("Sam&e person?", "Q"))
        )
    ),
    (
        Command("rename", "&Name…", ("F2", "N"), "rename-outline", "person"),
        Command("merge", "&Merge", ("M",), "call-merge", "person others"),
        Command("split", "&Split", ("S",), "call-split", "splittable"),
        Command("find_person", "F&ind a person", (Key.Find,), "magnify", "result"),
    ),
    (
        Command("same_person", "Same person", ("Y",), "call-merge", "pair"),
        Command("different_people", "&Different", ("D",), "not-equal-variant", "pair"),
        Command("ask_later", "&Later", ("L",), "skip-next", "pair"),
    ),
    (
        Command("keep", "&Keep", ("K",), "check", "faces"),
        Command("reject", "&Reject", ("R", "Del"), "close", "faces"),
        Command("assign", "&Assign to…", ("A",), "account-arrow-right-outline", "faces"),
        Command("dismiss", "Dismiss all", ("X",), "eye-off-outline", "strangers"),
        Command("show_photo", "&Whole photo", ("Space",), "image-outline", "faces source"),
    ),
    tuple(
        _step(
            "take_suggestion",
            n - 1,
            f"Assign to suggestion &{n}",
            str(n),
            icon=f"numeric-{n}-box-outline",
            needs=f"suggestion{n - 1}",
        )
        for n in (1, 2, 3)
    ),
    _DATA_MATRIX,
)
_RESTORE = (
    (
        _pick("use_tool", "paint", "&Paint missing pixels", "B", icon="brush", needs="picture"),
        _pick("use_tool", "erase", "&Erase paint", "E", icon="eraser", needs="picture"),
        Command("find_dust", "Find &dust", ("D",), "auto-fix", "searchable idle"),
        Command("load_mask", "Load a &mask…", icon="image-filter-black-white", needs="picture"),
        Command("clear_mask", "C&lear the mask", icon="broom", needs="marks"),
    ),
    _BRUSH_SIZE,
    (
        _step("turn", -1, "Previous picture", "Left", icon="skip-previous", needs="folder"),
        _step("turn", 1, "Next picture", "Right", icon="skip-next", needs="folder"),
    ),
)
_MATRIX = ((Command("read_as", "&Read as…", icon="table-cog", needs="document"),),)
_HELP = (
    (
        Command("show_shortcuts", "&Keyboard shortcuts", ("F1",), "keyboard-outline"),
        Command("show_log", "Open the &log"),
        Command("show_about", "&About ncviewer"),
    ),
)

MENUS = (
    Menu("&File", _FILE),
    Menu("&Edit", _EDIT),
    Menu("&View", _VIEW),
    Menu("&Run", _RUN),
    Menu("Vi&deo", _VIDEO, "separate"),
    Menu("&Objects", _OBJECTS, "separate"),
    Menu("&People", _PEOPLE, "cluster"),
    Menu("Res&tore", _RESTORE, "restore"),
    Menu("&Matrix", _MATRIX, "decompose"),
    Menu("&Help", _HELP),
)
# Groups of commands; None is free space. Names in LABELLED show their title beside the icon.
TOOLBAR = (
    tuple(f"show_page:{page}" for page in PAGES),
    None,
    ("choose_file", "choose_folder", "save"),
    ("undo", "redo"),
    ("run", "pause", "cancel"),
    ("export", "show_data_matrix", "show_side"),
)
LABELLED = {*(TOOLBAR[0] or ()), "run", "export"}
