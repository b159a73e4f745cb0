"""The settings in a saved file, which a newer release may have written."""

from pathlib import Path

from cpdro_ros.settings.resolved import Settings
from cpdro_ros.storage.comparability import DEFINING_SETTINGS
from cpdro_ros.storage.container import newer


def read_saved_settings(path: Path, given: dict[str, object], notes: list[str]) -> Settings:
    """Skips unknown settings and values with a note, unless the scores depend on them."""
    try:
        declared = Settings({"tubes": given.get("tubes")}).declared
    except ValueError as error:
        raise ValueError(f"{path} is damaged: its settings are unreadable ({error})") from None
    known = {}
    for key, value in given.items():
        if key not in declared:
            notes.append(f"the unknown setting {key} is skipped")
            continue
        try:
            known[key] = declared[key].parse(key, value)
        except ValueError as error:
            if key.rpartition(".")[2] in DEFINING_SETTINGS:
                raise newer(path, str(error)) from None
            notes.append(f"a setting is skipped: {error}")
    try:
        return Settings(known)
    except ValueError as error:
        raise ValueError(f"{path} is damaged: its settings are unreadable ({error})") from None
