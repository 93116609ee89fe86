"""SQLAlchemy's mapped classes, and the rows of its results."""

from typing import Any

from describing import class_field, class_name, entries, field, fields, marked_with, unknown, words


@marked_with("_sa_class_manager")
class Mapped:
    def __preview__(self) -> dict[str, Any]:
        own, shown = fields(self), {}
        manager = class_field(self, "_sa_class_manager")
        for name, attribute in ({} if manager is None else entries(manager)).items():
            if class_name(field(attribute, "impl", None)).endswith("ScalarAttributeImpl"):
                shown[name] = own.get(name, words("<not loaded>"))
        return shown or {name: value for name, value in own.items() if not name.startswith("_sa_")}


class InstrumentedAttribute:
    def __get__(self, instance: object, owner: object = None) -> Any:
        if instance is None:
            return self
        name = field(self, "key")
        if name not in fields(instance):
            unknown(f"{class_name(instance)}.{name} is not loaded")
        return field(instance, name)

    def __preview__(self) -> list[Any]:
        return [f"<InstrumentedAttribute {field(self, 'class_').__name__}.{field(self, 'key')}>"]


class Row:
    def __getitem__(self, index: Any) -> Any:
        return field(self, "_data")[index]

    def __getattr__(self, name: str) -> Any:
        if name not in field(self, "_key_to_index"):
            raise AttributeError(name)
        return self[field(self, "_key_to_index")[name]]

    def __iter__(self) -> Any:
        return iter(field(self, "_data"))

    def __len__(self) -> int:
        return len(field(self, "_data"))

    def __preview__(self) -> list[Any]:
        return [(field(self, "_data"),)]
