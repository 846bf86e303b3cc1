"""The array type of the library's data classes, which also tells pydantic how to store arrays outside JSON."""

from typing import Annotated, Any

from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo


def _set_aside(array: NDArray[Any], info: SerializationInfo) -> str:
    store: Any = info.context
    key = f"array_{len(store)}"
    store[key] = array
    return key


def _fetch(key: str, info: ValidationInfo) -> NDArray[Any]:
    store: Any = info.context
    return store[key]


Array = Annotated[NDArray[Any], PlainValidator(_fetch), PlainSerializer(_set_aside)]
