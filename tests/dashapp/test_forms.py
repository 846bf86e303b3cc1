"""What is typed into a form, read without a browser."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashapp.forms.numbers import parse_numbers, show_number
from dashapp.forms.reader import FormReader
from dashapp.forms.scenarios import read_recorded, read_simulated
from dashapp.pages.scenario import _page as scenario_page
from storydrift import example_names, load_example
from storydrift.errors import InputError

TYPED = {
    "unstated/unit": "g",
    "unstated/rate_hz": "100",
    "files/upload/2/use": False,
    "files/upload/2/floor": "",
    "files/upload/3/use": True,
    "files/upload/3/floor": "2",
    "files/upload/3/direction": "x",
    "building/stories": "2",
    "building/story_heights_m": "3.5",
    "building/damping": "modal",
    "estimator": "ks",
}


def read(changes):
    reader = FormReader(TYPED | changes)
    scenario, _ = read_recorded(reader, {"upload": ("event.csv", b"")}.get)
    return scenario, reader.errors


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from([", ", " ", ";", "\n"]))
def test_a_list_reads_back_exactly(values, separator):
    assert parse_numbers(separator.join(map(show_number, values))) == values


@pytest.mark.parametrize("text", ["3,5", "100,000", "3,5 3,2"])
def test_an_ambiguous_comma_is_refused(text):
    with pytest.raises(InputError, match="one number or several"):
        parse_numbers(text)


def test_one_height_fills_every_story_and_an_unticked_channel_is_left_out():
    scenario, errors = read({})
    assert not errors
    assert scenario.building.story_heights_m == (3.5, 3.5)
    assert [(sensor.channel, sensor.floor, sensor.unit) for sensor in scenario.sensors] == [(3, 2, "g")]


@pytest.mark.parametrize(
    ("path", "text", "cause"),
    [
        ("building/stories", "2.5", "not a whole number"),
        ("building/story_heights_m", "3 3 3", "3 values for 2 stories"),
        ("building/story_heights_m", "3 -3", "Value 2"),
        ("building/damping_ratio", "5", "less than 1"),
        ("files/upload/3/floor", "7", "no floor 7"),
        ("files/upload/3/floor", "", "untick"),
        ("files/upload/3/direction", None, "Choose"),
        ("unstated/unit", None, "Choose a unit"),
        ("unstated/rate_hz", "", "needed"),
        ("unstated/rate_hz", "-1", "greater than 0"),
    ],
)
def test_a_problem_is_filed_under_its_input(path, text, cause):
    scenario, errors = read({path: text})
    assert scenario is None
    assert list(errors) == [path]
    assert cause in errors[path]


def test_the_roof_follows_the_story_count():
    scenario, _ = read({"files/upload/3/floor": "Roof", "building/stories": "7"})
    assert scenario.sensors[0].floor == 7


def test_a_flip_a_corrected_unit_a_lag_and_a_window_reach_the_scenario():
    row = "files/upload/3"
    stores = {"proposed": {row: {"unit": "m/s2", "timed": True}}, "lags": {row: 0.02}}
    scenario, _ = read(stores | {f"{row}/unit": "gal", f"{row}/flip": True, "window_s/start": "0", "window_s/end": "9"})
    (sensor,) = scenario.sensors
    assert (sensor.unit, sensor.scale, sensor.rate_hz, sensor.lag_s) == ("m/s2", -0.01, None, 0.02)
    assert scenario.window_s == (0, 9)


def typed_into(page):
    """What the browser would submit for an untouched page."""
    inputs = (part for part in page._traverse() if isinstance(getattr(part, "id", None), dict))
    props = {"value": "value", "variant": "value", "flag": "checked"}
    return {part.id["path"]: getattr(part, props[part.id["part"]], None) for part in inputs if part.id["part"] in props}


@pytest.mark.parametrize("name", example_names())
def test_every_example_passes_through_its_form_unchanged(name):
    example = load_example(name)
    reader = FormReader(typed_into(scenario_page(example, 2**20)))
    scenario, _ = read_simulated(reader, {}.get)
    assert not reader.errors
    assert (scenario.building, scenario.simulation) == (example.building, example.simulation)
    assert scenario.estimator.settings == example.estimator.settings
    assert (scenario.estimator.model_kind, scenario.assessment) == (example.estimator.model_kind, example.assessment)


def test_an_estimator_that_needs_the_ground_says_so_before_the_run():
    scenario, errors = read({"estimator": "ukf"})
    assert scenario is None
    assert "floor 0" in errors["form"]
    assert "EKF-UI" in errors["form"]
