//! The JSON Schema of model files, and the types that it gives their numbers.

use std::sync::LazyLock;

use serde_json::Value as Json;
use toml::Value;

use super::{key, words};
use crate::study::Registry;

/// It is derived from the keys' types only with the feature `schema`, which spares every other build the time.
static SCHEMA: LazyLock<Json> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../../../docs/model.schema.json"))
        .expect("the stored schema is JSON")
});

/// The JSON Schema of model files, for editors. It lists the names that `registry` knows.
pub fn schema(registry: &Registry) -> String {
    #[cfg(feature = "schema")]
    let mut schema = schemars::generate::SchemaSettings::draft07()
        .into_generator()
        .into_root_schema_for::<super::spec::File>()
        .to_value();
    #[cfg(not(feature = "schema"))]
    let mut schema = SCHEMA.clone();
    let names = [
        ("InterpolationName", words::names(&registry.formulations)),
        ("OrientationName", words::names(&registry.orientations)),
        ("IntegratorName", words::names(&registry.integrators)),
        ("LawName", words::names(&registry.laws)),
    ];
    for (definition, names) in names {
        schema["definitions"][definition]["enum"] = names.into();
    }
    format!("{schema:#}\n")
}

/// The `value` that stands at `key` of a model, with every number a float that is not a count, however it was written. The
/// empty key is the whole model.
pub fn with_floats(key: &str, value: &Value) -> Value {
    let path = key::split(key).unwrap_or_default();
    typed(value, &path.iter().fold(vec![&*SCHEMA], |forms, name| forms_within(&forms, name)))
}

/// `forms` are the schemas that the value may have.
fn typed(value: &Value, forms: &[&'static Json]) -> Value {
    let is_real = |form: &&Json| {
        form["type"] == "number"
            || form["type"].as_array().is_some_and(|types| types.contains(&"number".into()))
    };
    match value {
        Value::Integer(whole) if forms.iter().any(is_real) => Value::Float(*whole as f64),
        Value::Array(items) => {
            let forms = forms_within(forms, "0");
            items.iter().map(|item| typed(item, &forms)).collect::<Vec<_>>().into()
        }
        Value::Table(table) => Value::Table(
            table
                .iter()
                .map(|(name, item)| (name.clone(), typed(item, &forms_within(forms, name))))
                .collect(),
        ),
        other => other.clone(),
    }
}

/// The schemas of the entry with this name, or of a list's items, in a value of any of these `forms`.
fn forms_within(forms: &[&'static Json], name: &str) -> Vec<&'static Json> {
    let mut found = Vec::new();
    for form in forms {
        for entry in [&form["properties"][name], &form["additionalProperties"], &form["items"]] {
            add_alternatives(entry, &mut found);
        }
    }
    found
}

/// Follows references and alternatives down to plain schemas.
fn add_alternatives(schema: &'static Json, found: &mut Vec<&'static Json>) {
    let referred = schema["$ref"].as_str().and_then(|target| SCHEMA.pointer(target.strip_prefix('#')?));
    let listed =
        [&schema["anyOf"], &schema["allOf"], schema].into_iter().filter_map(Json::as_array).flatten();
    for alternative in listed.chain(referred) {
        add_alternatives(alternative, found);
    }
    if schema.is_object() {
        found.push(schema);
    }
}
