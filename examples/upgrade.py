"""Upgrade three users' settings with one JSON patch. Some get a plug-in twice, and nothing crashes."""

import jsonpatch

UPGRADE = [
    {"op": "replace", "path": "/version", "value": 2},
    {"op": "add", "path": "/plugins", "value": ["core"]},
    {"op": "add", "path": "/plugins/-", "value": "search"},
]


def upgrade(settings: dict[str, object]) -> dict[str, object]:
    upgraded: dict[str, object] = jsonpatch.apply_patch(settings, UPGRADE)
    return upgraded


def main() -> None:
    for name in ["first", "second", "third"]:
        settings = upgrade({"user": name, "version": 1})
        print(name, settings["plugins"])


main()
