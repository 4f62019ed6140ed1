"""What the package raises and warns with."""


class ClatError(ValueError):
    """An argument can't be used. The message says why."""


class FitError(ClatError):
    """The data don't allow an estimate that the method needs. The message says what to use instead."""


class ClatWarning(UserWarning):
    """The calls were made, but there is a reason to doubt them."""


class Doubt(str):
    """A warning's text, with a code and fields for callers that act on it or word it themselves."""

    code: str
    fields: dict[str, float]

    def __new__(cls, text: str, code: str = "", **fields: float) -> "Doubt":
        doubt = super().__new__(cls, text)
        doubt.code = code
        doubt.fields = fields
        return doubt


def code_of(warning: str) -> str:
    return warning.code if isinstance(warning, Doubt) else "method"
