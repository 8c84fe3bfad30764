"""The schema against the parser, which lists the keys and the choices that it knows when it meets another."""

import copy
import functools
import json
import operator
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import jsonschema

ROOT = Path(__file__).resolve().parents[2]
SCHEMA = json.loads((ROOT / "docs/study.schema.json").read_text())


def example(name, **problem):
    study = json.loads((ROOT / "examples" / name).read_text())
    study["problem"] |= problem
    return study


def check(study):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.json").write_text(json.dumps(study))
        Path(folder, "wells.csv").write_text("x,y,value\n0,0,0.1\n")
        words = [ROOT / "build/bin/mlqmc", "check", "study.json", "--json"]
        return subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)


def schema_for(plugin):
    problem = next(case for case in SCHEMA["allOf"] if case["if"]["properties"]["plugin"]["const"] == plugin)
    return SCHEMA | {"properties": SCHEMA["properties"] | problem["then"]["properties"]}


def resolved(schema):
    if "$ref" not in schema:
        return schema
    steps = [int(step) if step.isdigit() else step for step in schema["$ref"].split("/")[1:]]
    return functools.reduce(operator.getitem, steps, SCHEMA)


def places(schema, value, path=()):
    """Each value of a study, with its path and its part of the schema."""
    schema = resolved(schema)
    for option in map(resolved, schema.get("anyOf", ())):
        if option.get("type") == {dict: "object", list: "array"}.get(type(value), ""):
            schema = option
    yield path, schema, value
    members = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, member in members:
        part = (
            schema.get("properties", {}).get(key) or schema.get("items") or schema.get("additionalProperties")
        )
        if part:
            yield from places(part, member, (*path, key))


def parts(schema):
    if isinstance(schema, dict):
        yield schema
    for member in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from parts(member)


def changed(study, path, value):
    place = study = copy.deepcopy(study)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return study


def generated(docs):
    """The schema, and those pages of the reference that are not written by hand."""
    pages = [page for page in docs.glob("reference/*.md") if page.read_text().startswith("<!-- Written by")]
    return {file.name: file.read_text() for file in [docs / "study.schema.json", *pages]}


def rich_studies():
    """Together they have every object and every choice. A faulty one never reaches its server or files."""
    matern = example("matern_2d.json")
    matern["problem"]["field"]["observations"] = {"file": "wells.csv", "columns": {"x": "x"}}
    inputs = [
        {"normal": {}},
        {"uniform": {}},
        {"lognormal": {"mean": 1, "variance": 1}},
        {"loguniform": {"min": 1, "max": 2}},
        {"triangular": {"min": 0, "mode": 1, "max": 2}},
        {"beta": {"a": 2, "b": 3}},
        {"gamma": {"shape": 2}},
        {"weibull": {"shape": 2}},
        {"gumbel": {}},
        {"integer": {"min": 1, "max": 6}},
        {"discrete": {"values": [1, 2], "weights": [3, 1]}},
    ]
    filled = [json.loads(check(study).stdout)["study"] for study in (matern, example("options.json"))]
    groups = {"a": {"where": "x < 0"}}
    solid = {"geometry": "solid.step", "unit": "m", "boundaries": groups, "regions": groups}
    mesh = str(ROOT / "examples/opengeosys/square_8.vtu")
    field = {"field": {"variance": 0}, "meshes": mesh, "file": "k.vtu", "place": "cells", "of": "field"}
    risky = filled[1] | {
        "statistics": {
            "s": {
                "type": "tail_mean",
                "of": next(iter(filled[1]["problem"]["outputs"])),
                "probability": 0.9,
                "side": "lower",
            }
        }
    }
    return [
        *filled,
        risky,
        example("umbridge/study.json", inputs=inputs, levels=[{"unresolved": {"reason": "a crack"}}]),
        example("matern_2d.json", domain=solid),
        example("supply_well/supply_well.json"),
        example("gauged.json"),
        example("matern_2d.json", heads={"file": "wells.csv", "error": 1, "columns": {"head": "value"}}),
        example("options.json") | {"estimator": {"rare_events": [{"of": "call", "above": 200}]}},
        example("well_field/well_field.json"),
        example("umbridge/study.json", outputs=[{"name": "y"}]),
        example("command/study.json", run=["true"], files=[], templates=[], success={"pattern": "done"}),
        example("rasters/valley.json"),
        example("pumping_test.json"),
        example("dewatering.json"),
        example("command/study.json", run=["true"], files=[], templates=[]),
        example("opengeosys/study.json", run=["true"], files=[], templates=[], fields={"k": field}),
    ]


class Schema(unittest.TestCase):
    def test_it_and_the_reference_are_what_the_declarations_give(self):
        with tempfile.TemporaryDirectory() as folder:
            plugins = sorted((ROOT / "build/lib/mlqmc").glob("*.so"))
            subprocess.run([ROOT / "build/tools/write_reference", folder, *plugins], check=True)
            self.assertEqual(
                generated(Path(folder)), generated(ROOT / "docs"), "run scripts/write-reference and commit"
            )

    def listed(self, study, introduction):
        return set(re.search(f"{introduction} (.*)", check(study).stderr)[1].split(", "))

    def test_the_examples_and_their_defaults_are_valid(self):
        jsonschema.Draft7Validator.check_schema(SCHEMA)
        files = [file for file in (ROOT / "examples").rglob("*.json") if "build" not in file.parent.name]
        for study in [json.loads(file.read_text()) for file in files] + rich_studies():
            jsonschema.validate(study, SCHEMA)
        self.assertEqual(check(example("options.json") | {"$schema": "any"}).returncode, 0)

    def test_its_keys_and_choices_are_the_parsers(self):
        unseen = {
            id(part): part
            for part in parts(SCHEMA)
            if "enum" in part or part.get("additionalProperties") is False
        }
        del unseen[id(SCHEMA)]
        for study in rich_studies():
            for path, schema, _ in places(schema_for(study["plugin"]), study):
                if "enum" in schema and id(schema) in unseen:
                    self.assertEqual(
                        self.listed(changed(study, path, "?"), "the choices are:"), set(schema["enum"])
                    )
                elif "properties" in schema and (path != ("estimator",) or id(schema) in unseen):
                    known = self.listed(changed(study, (*path, "?"), 1), "known keys:")
                    self.assertEqual(known, schema["properties"].keys() - {"$schema"})
                unseen.pop(id(schema), None)
        self.assertEqual(list(unseen.values()), [])

    def test_its_defaults_and_bounds_are_the_parsers(self):
        for name, study in zip(("matern_2d.json", "options.json"), rich_studies(), strict=False):
            whole = schema_for(study["plugin"])
            written = {path for path, _, _ in places(whole, example(name))}
            for path, schema, value in places(whole, study):
                if path not in written:
                    self.assertEqual(value, schema.get("default", value), path)
                for key, part in schema.get("properties", {}).items():
                    for bound, step in (
                        ("minimum", -1),
                        ("maximum", 1),
                        ("exclusiveMinimum", 0),
                        ("exclusiveMaximum", 0),
                    ):
                        if bound in part:
                            self.assertEqual(
                                check(changed(study, (*path, key), part[bound] + step)).returncode, 2, key
                            )
