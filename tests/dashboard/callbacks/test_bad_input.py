"""Requests, links and files that the page's own script would never send, and scenes in the wrong unit."""

import gzip
import json

import pytest

import frugal
from frugal.scenario import link_fragment
from frugal.scenario.toml_file import to_link, to_toml

from ...scenario.test_length_units import scaled
from ...scenes import TILTED

DEPTHS = [70, 900, 100_000]


def nested(depth, kind="list"):
    return "[" * depth + "]" * depth if kind == "list" else '{"a":' * depth + "1" + "}" * depth


@pytest.mark.parametrize("depth", DEPTHS)
def test_no_route_fails_on_deep_json(page, depth):
    rules = page.client.application.url_map.iter_rules()
    routes = {rule.rule for rule in rules if "POST" in rule.methods}
    assert {"/_frugal/act", "/_frugal/try", "/_frugal/download", "/_dash-update-component"} <= routes
    request = json.dumps({"state": page.stored | {"history": ["DEEP"]}, "actions": [], "action": {}, "wish": {}})
    for route in routes:
        for body in (nested(depth), nested(depth, "dict"), request.replace('"DEEP"', nested(depth))):
            answer = page.client.post(route, data=body, content_type="application/json")
            assert answer.status_code == 400 and "too deeply nested" in answer.text
            packed = {"data": gzip.compress(body.encode()), "headers": {"Content-Encoding": "gzip"}}
            assert page.client.post(route, **packed).status_code == 400


@pytest.mark.parametrize("body", ["[[1]]", '{"a": [[1]]}', '{"output": []}', "{", "1" * 5000, b"\xff"], ids=range(6))
def test_other_json_that_is_no_request_is_refused_too(page, body):
    for route in ("/_frugal/act", "/_dash-update-component"):
        assert page.client.post(route, data=body, content_type="application/json").status_code == 400


@pytest.mark.parametrize("depth", DEPTHS)
def test_deep_files_and_links_are_refused_on_the_page_and_by_the_command(page, cli, tmp_path, depth):
    dotted, quoted = ".".join(["a"] * depth), " . ".join(['"a"'] * depth)
    inline = "{a=" * depth + "1" + "}" * depth
    scenes = [f"seed = {nested(depth)}", f"seed = {inline}", f"seed.{dotted} = 1", f"[seed.{quoted}]", f"[[{dotted}]]"]
    for scene in map(str.encode, scenes):
        assert "too deeply nested" in page.drop(deep_toml=scene).answer["error"]
        assert "too deeply nested" in page.do("link", link_fragment.PREFIX + link_fragment.pack(scene)).answer["error"]
    link = f"{to_link(TILTED)}&study={link_fragment.pack(nested(depth, 'dict').encode())}"
    assert "too deeply nested" in page.do("link", link).answer["error"]
    assert "too deeply nested" in page.drop(results_json=nested(depth).encode()).answer["error"]
    assert page.state.scenario == TILTED
    (tmp_path / "deep.json").write_text(nested(depth))
    (tmp_path / "deep.toml").write_text(scenes[2])
    for command in (["run", link, "--out", "o"], ["export", "deep.json", "--out", "o"], ["bound", "deep.toml"]):
        code, _, errors = cli(*command)
        assert code == 2 and "too deeply nested" in errors


def test_deep_metadata_of_a_recording_is_refused(tmp_path):
    (tmp_path / "deep.sigmf-meta").write_text(nested(100_000))
    (tmp_path / "deep.sigmf-data").write_bytes(bytes(1024))
    with pytest.raises(frugal.InputError):
        frugal.load_recording("deep.sigmf-meta", TILTED)


def test_the_page_asks_about_the_unit_of_a_typed_or_opened_scene(page):
    assert "in metres?" not in json.dumps(page.answer["parts"])
    assert "Are the lengths in metres?" in json.dumps(page.set(ue_x=3000).answer["parts"])
    assert "write 16000 millimetres" in json.dumps(
        page.drop(big_toml=to_toml(scaled(TILTED, 1000)).encode()).answer["parts"]
    )
