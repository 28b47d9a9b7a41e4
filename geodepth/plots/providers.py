"""Tile providers, from a name or an address."""

from typing import Any

from geodepth.errors import InputError, InputTypeError, Option, import_extra


def provider_of(value: Any, option: Option, may_lack_key: bool = False) -> Any:
    """An `xyzservices.TileProvider`."""
    services = import_extra("xyzservices", "plot")
    if isinstance(value, services.TileProvider):
        return value
    advice = (
        " Give the name of one in xyzservices, such as 'Esri.WorldImagery', "
        "or an address with {z}, {x} and {y}."
    )
    if not isinstance(value, str):
        raise InputTypeError(option, f" is no tile provider: {value!r:.60}.{advice}")
    if all(field in value for field in ("{z}", "{x}", "{y}")):
        return services.TileProvider(name="that address", url=value, attribution="")
    name = "OpenStreetMap.Mapnik" if value.lower() == "openstreetmap" else value
    try:
        found = services.providers.query_name(name)
    except ValueError:
        raise InputError(
            option, f" names no tile provider: {value!r}.{advice}"
        ) from None
    if found.requires_token() and not may_lack_key:
        raise InputError(
            f"{found.name} needs a key. Give ",
            option,
            " its address, with your key in.",
        )
    return found
