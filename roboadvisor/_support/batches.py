"""Records that stand for one case or for many, through a leading axis on their arrays."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import Any, ClassVar, Self, TypeAlias, cast

import numpy as np

from roboadvisor._support.arrays import Indices, Mask

Which: TypeAlias = int | Indices | Mask


class Batched:
    """A dataclass in which an array with one axis more than its own has an entry for each case.

    Any other value is shared by all of them.
    """

    own_axes: ClassVar[Mapping[str, int]] = {}

    def of(self, which: Which) -> Self:
        """Some of the cases, or one of them without the leading axis. Itself if all are alike."""
        values, differs = [], False
        for name in _field_names(kind := cast(Any, type(self))):
            own = value = getattr(self, name)
            if isinstance(value, Batched):
                own = value.of(which)
            elif isinstance(value, np.ndarray) and value.ndim > self.own_axes.get(name, value.ndim):
                own = value[which]
            values.append(own)
            differs |= own is not value
        return kind(*values) if differs else self


def per_case(value: Any, axes: int) -> Any:
    """A number, or one for each case, shaped to combine with arrays of so many own axes."""
    return value.reshape(*value.shape, *axes * (1,)) if isinstance(value, np.ndarray) else value


@cache
def _field_names(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))
