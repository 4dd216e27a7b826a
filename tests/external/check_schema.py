"""Validates model files against the JSON Schema, as an editor would.

Usage: python3 check_schema.py SCHEMA.json MODEL.toml...    (needs `pip install jsonschema`)
"""

import json
import sys
import tomllib
from pathlib import Path

import jsonschema

schema, *models = (Path(argument).read_text(encoding="utf-8") for argument in sys.argv[1:])
validator = jsonschema.Draft7Validator(json.loads(schema))
validator.check_schema(validator.schema)
for model in map(tomllib.loads, models):
    validator.validate(model)
    model["analysis"]["stpes"] = 1
    if validator.is_valid(model):
        raise SystemExit("the schema lets a misspelt key pass")
print(f"{len(models)} models fit the schema")
