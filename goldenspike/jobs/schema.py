"""The parts of the config's schema that come from the options. `make schema` writes them into its file."""

import json
from pathlib import Path
from typing import Any, Literal, get_origin

import yaml

from goldenspike.jobs.config import SCHEMA
from goldenspike.options import ANALYSIS, RAW, Combining, Preparing, Reading, SetTesting
from goldenspike.options.declare import CONFIG, Option, Options, choices_of, declared
from goldenspike.stats.inference.tests import TESTS
from goldenspike.support.atomic import write_text

_TYPES = {str: "string", Path: "string", bool: "boolean", int: "integer", float: "number"}


def _rule(option: Option) -> dict[str, Any]:
    kinds = option.typed_kinds
    rules = []
    for kind in kinds:
        if get_origin(kind) is list:
            rules.append({"type": ["array", "string"], "items": {"type": "string"}, **option.schema})
        elif get_origin(kind) is not Literal:
            rules.append({"type": _TYPES[kind], **option.schema})
    if choices := choices_of(kinds):
        rules.append({"enum": choices})
    return {"anyOf": rules} if rules[1:] else rules[0]


def _properties(*groups: type[Options]) -> dict[str, Any]:
    return {each.name: _rule(each) for group in groups for each in declared(group, CONFIG)}


def up_to_date() -> str:
    schema = yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))
    analysis = _properties(*ANALYSIS)
    dataset = schema["$defs"]["dataset"]["properties"]
    analysis |= {"test": {"enum": list(TESTS)}, "covariate": analysis["feature_covariate"]}
    schema["$defs"]["analysis"]["properties"] = analysis
    dataset |= _properties(*RAW, Preparing)
    dataset["read"]["properties"] = _properties(Reading)
    schema["properties"]["meta"]["properties"] |= _properties(Combining, SetTesting)
    unshared = yaml.safe_load(json.dumps(schema))  # or YAML would write anchors
    return yaml.safe_dump(unshared, sort_keys=False, default_flow_style=None, width=120)


if __name__ == "__main__":
    write_text(SCHEMA, up_to_date())
