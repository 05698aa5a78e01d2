"""Types of our own with attributes, which numba offers only for structs that it lays out itself."""

from collections.abc import Callable
from typing import Any

from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model


def register_with_fields(kind: type, held_as: Any, read: Callable[..., Any]) -> None:
    """A `kind` names its `fields`, and gives the type of each by `kind_of`. `read` emits its loading."""

    class FieldTypes(AttributeTemplate):  # type: ignore[misc]
        key = kind

        def generic_resolve(self, owner: Any, field: str) -> Any:
            return owner.kind_of(field) if field in owner.fields else None

    register_model(kind)(lambda manager, owner: models.PrimitiveModel(manager, owner, held_as))
    infer_getattr(FieldTypes)
    lower_getattr_generic(kind)(read)
