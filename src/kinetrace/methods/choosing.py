"""A method by its name, and the options that it takes."""

from typing import Any

from kinetrace import methods
from kinetrace.data.errors import InputError
from kinetrace.methods.base import Method

METHOD_CLASSES = {name.lower(): name for name in methods.__all__}


def pick_method(method: str | Method) -> Method:
    """A method with its settings, from its name or as given."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) or method.lower() not in METHOD_CLASSES:
        raise InputError(
            f"There is no method {method!r}. Choose one of {', '.join(sorted(METHOD_CLASSES))}, "
            "or pass settings such as kinetrace.methods.SMOT(eta=1.5)."
        )
    return getattr(methods, METHOD_CLASSES[method.lower()])()


def refuse_unsupported(method: Method, **given: Any) -> None:
    """An option that the method would ignore is a mistake."""
    for name, value in given.items():
        if value is not None and value is not False and name not in method.options:
            raise InputError(f"The method {method.name} has no use for {name}. Leave it out, or use the method auto.")
