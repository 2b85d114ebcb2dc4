"""Validates JSON by the classes of `schema`. Each error names its place, as in jobs[3].service."""

from collections.abc import Collection, Iterator
from functools import cache, reduce
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, Field, SkipValidation, ValidationError, model_validator
from pydantic.json_schema import SkipJsonSchema

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.vroom.values import as_object
from vrppd_gpu.model.errors import InputError

T = TypeVar("T")
# A field that the reader fills in, and that is no key of the JSON.
Derived = Annotated[T, SkipValidation(), SkipJsonSchema(), Field(exclude=True)]


class JsonObject(BaseModel):
    """An object of the JSON, which knows its place and the keys that it was given."""

    NESTED: ClassVar[tuple[str, ...]] = ()  # the fields that hold further objects

    place: Derived[str] = ""
    given: Derived[tuple[str, ...]] = ()  # whether they are known or not

    @classmethod
    def read(cls, document: Any, place: str = "") -> Self:
        """Validates decoded JSON, and raises InputError for its first fault."""
        try:
            root = cls.model_validate(document)
        except ValidationError as errors:
            error = errors.errors()[0]
            where = reduce(within, error["loc"], place) or "the request"
            cause = error["msg"].removeprefix("Value error, ")
            cause = "is missing" if error["type"] == "missing" else cause
            raise InputError(f"{where} {cause}") from None
        for own, one in root.objects(place):
            one.place = own
        return root

    @classmethod
    def known_keys(cls, given: Collection[str]) -> frozenset[str]:
        """The keys that have an effect in an object that has the `given` ones."""
        return _keys_of(cls)

    @model_validator(mode="before")
    @classmethod
    def _select_known_keys(cls, value: Any) -> dict[str, Any]:
        given = as_object(value)
        known = cls.known_keys(given).intersection(given)
        return {key: given[key] for key in known} | {"given": tuple(given)}

    def objects(self, place: str = "") -> Iterator[tuple[str, "JsonObject"]]:
        """This object and all that lie within it, each after its place."""
        yield place, self
        for name in self.NESTED:
            inner, own = getattr(self, name), within(place, name)
            if isinstance(inner, JsonObject):
                yield from inner.objects(own)
            else:
                for key, one in inner.items() if isinstance(inner, dict) else enumerate(inner):
                    yield from one.objects(within(own, key))

    def at(self, key: str) -> str:
        return within(self.place, key)


def within(place: str, key: str | int) -> str:
    """The place of an object's key, or of a list's item."""
    if isinstance(key, int):
        return f"{place}[{key}]"
    shown = key if key.replace("-", "_").isidentifier() and len(key) < 40 else quote(key)
    return f"{place}.{shown}" if place else shown


@cache
def _keys_of(model: type[JsonObject]) -> frozenset[str]:
    fields = model.model_fields.items()
    return frozenset(field.alias or name for name, field in fields if not field.exclude)
