"""Errors that are the caller's to fix. Each door shows them as a message, never a traceback."""


class SegseekError(Exception):
    """`field` names the argument at fault, where there is one."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class InvalidInputError(SegseekError):
    pass


class NotFoundError(SegseekError):
    pass


class ConflictError(SegseekError):
    """The request is well formed, but the stored state rules it out."""


class ModelError(SegseekError):
    pass


class MissingExtraError(SegseekError):
    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(
            f"{feature} needs the '{extra}' extra. In segseek's folder, run: pip install '.[{extra}]'"
        )
