"""The estimator's part of a form: whatever the registry holds, each with its settings folded away."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashapp.forms.fields import FormField, describe
from dashapp.forms.reader import FormReader
from dashapp.forms.render import fold, render, render_members, switched_panels
from storydrift.estimators.registry import ESTIMATORS, Estimator, find_estimator

PATH = "estimator"


def estimator_field() -> FormField:
    return FormField(
        "variants",
        title="Estimator",
        members={name: describe(estimator.settings) for name, estimator in ESTIMATORS.items()},
        labels={name: estimator.title for name, estimator in ESTIMATORS.items()},
    )


def estimator_form(data: Mapping[str, Any] | None = None) -> Component:
    data, field = data or {}, estimator_field()
    chosen = find_estimator(data.get("name", "auto")).name
    panels = {
        name: _panel(estimator, field.members[name], data if name == chosen else {})
        for name, estimator in ESTIMATORS.items()
    }
    return switched_panels(field, PATH, panels, chosen)


def read_estimator(reader: FormReader) -> dict[str, Any]:
    name = reader.text(PATH)
    if name not in ESTIMATORS:
        reader.fail(PATH, "Choose an estimator.")
        return {}
    settings, model = describe(ESTIMATORS[name].settings), _model_field(ESTIMATORS[name])
    # Defaults are left out, so that the scenario says only what its author chose.
    chosen = {
        key: value
        for key, value in reader.read(settings, f"{PATH}/{name}").items()
        if value != settings.members[key].default
    }
    return {"name": name, "model": reader.read(model, f"{PATH}/{name}/model")} | chosen


def _model_field(estimator: Estimator) -> FormField:
    return FormField("choice", "Model", default=estimator.models[0], choices={name: name for name in estimator.models})


def _panel(estimator: Estimator, settings: FormField, data: Mapping[str, Any]) -> list[Component]:
    path, model = f"{PATH}/{estimator.name}", _model_field(estimator)
    parts: list[Component] = [html.P(estimator.suits, className="hint")]
    if not model.is_constant:
        parts.append(html.Div(render(model, f"{path}/model", data.get("model")), className="chooser"))
    return [*parts, fold("Expert settings", render_members(settings, path, data))]
