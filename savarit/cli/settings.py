"""The values of ``--set PATH=VALUE``."""

from collections.abc import Iterable

from savarit.errors import InvalidCaseError


def parse_settings(settings: Iterable[str]) -> dict[str, object]:
    """Give the overrides for ``load``. Of two settings of one path, the later holds."""
    overrides: dict[str, object] = {}
    for setting in settings:
        path, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not path:
            raise InvalidCaseError(
                f"--set: '{setting}' is not PATH=VALUE. Write it as --set 'column.pressure=2 bar'."
            )
        overrides.pop(path, None)
        overrides[path] = _value(path, text)
    return overrides


def _value(path: str, text: str) -> object:
    """Read a value as a case file would hold it; the quotes round a string may be left out."""
    import tomllib

    if not text:
        return None
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text[0] in "[{" and path != "title":
            raise InvalidCaseError(
                f"--set {path}: the list or table is not valid TOML. "
                'Write it as in a case file: { min = "1 bar", max = "3 bar" }.'
            ) from None
        value = _number_or_text(text)
    if path == "title" and not isinstance(value, str):
        return text
    return value if isinstance(value, str | int | float | list | dict) else text


def _number_or_text(text: str) -> float | str:
    """TOML refuses numbers such as ``.5`` and ``2.``, which people type."""
    try:
        return float(text)
    except ValueError:
        return text
