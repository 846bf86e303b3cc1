"""A page of plain components as finished HTML, which a browser paints without loading Dash, React or Mantine.

It suits content that needs no callback. Every string is escaped.
"""

from collections.abc import Sequence
from pathlib import Path

from dash import Dash
from dash.development.base_component import Component
from markupsafe import Markup, escape

from dashapp.components.shell import framed

_PAGE = Markup(
    '<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
    '<meta name="viewport" content="width=device-width, initial-scale=1"><meta name="referrer" content="same-origin">'
    '<link rel="icon" href="{icon}">{assets}</head><body>{body}</body></html>'
)
_ASSET_TAGS = {".css": Markup('<link rel="stylesheet" href="{}">'), ".js": Markup('<script defer src="{}"></script>')}
_ATTRIBUTES = {"className": "class"}
_VOID = {"img"}


def plain_page(app: Dash, title: str, content: object, assets: Sequence[str]) -> str:
    """`assets` names the style sheets, and the scripts in the order in which they run."""
    tags = []
    for name in assets:
        path = Path(app.config.assets_folder, name)
        tags.append(_ASSET_TAGS[path.suffix].format(f"{app.get_asset_url(name)}?m={path.stat().st_mtime}"))
    icon = app.get_asset_url("mark.svg")
    return str(_PAGE.format(title=title, icon=icon, assets=Markup().join(tags), body=markup(framed(content))))


def markup(content: object) -> Markup:
    """Of `html` components, `dcc.Link`s, text, and lists of them."""
    if content is None:
        return Markup()
    if isinstance(content, list | tuple):
        return Markup().join(map(markup, content))
    if not isinstance(content, Component):
        return escape(str(content))
    described = content.to_plotly_json()
    kind, props = described["type"], dict(described["props"])
    if kind != "Link" and described["namespace"] != "dash_html_components":
        raise TypeError(f"{kind} needs Dash in the browser, so it cannot be on a plain page.")
    tag, inner = "a" if kind == "Link" else kind.lower(), markup(props.pop("children", None))
    attributes = Markup().join(
        Markup(' {}="{}"').format(_ATTRIBUTES.get(name, name), value)
        for name, value in props.items()
        if name != "key" and value is not None and value is not False
    )
    opening = Markup("<{}{}>").format(tag, attributes)
    return opening if tag in _VOID else opening + inner + Markup("</{}>").format(tag)
