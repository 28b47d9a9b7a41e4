"""Tile providers, from a name or an address."""

import warnings
from typing import Any

from geodepth.errors import InputError, InputTypeError, Option, import_extra, warn


def provider_of(value: Any, option: Option, may_lack_key: bool = False) -> Any:
    """An `xyzservices.TileProvider` that has any key it needs.

    With `may_lack_key`, one that still has an address without a key only warns.
    """
    provider = _looked_up(value, option)
    if not provider.requires_token():
        return provider
    message = (
        f"{provider.name} needs a key. Give ",
        option,
        " its address with your key in, or a provider that needs none, "
        "such as 'Esri.WorldGrayCanvas'.",
    )
    if not may_lack_key:
        raise InputError(*message)
    try:
        with warnings.catch_warnings(action="ignore"):  # ours says the same
            address = provider.build_url(fill_subdomain=False, scale_factor="{r}")
    except ValueError:
        raise InputError(*message) from None
    warn(*message)
    look = ("name", "html_attribution", "attribution", "max_zoom", "subdomains")
    kept = {name: provider[name] for name in look if name in provider}
    return type(provider)(url=address, **kept)


def _looked_up(value: Any, option: Option) -> Any:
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
        return services.providers.query_name(name)
    except ValueError:
        raise InputError(
            option, f" names no tile provider: {value!r}.{advice}"
        ) from None
