//! Hands TOML values to serde. TOML's own deserializer would turn every refusal into text.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, IntoDeserializer, Visitor};
use toml::Value;

use super::number::NUMBER;
use super::refusal::Refusal;

/// A value, and the number within it that is seeded, if any.
pub(super) struct Values<'a>(pub &'a Value, pub Option<&'a Value>);

type Read<Value> = Result<Value, Refusal>;

impl Values<'_> {
    fn mismatch(&self, expected: &str) -> Refusal {
        let found = match self.0 {
            Value::String(text) => format!("string {text:?}"),
            Value::Integer(number) => format!("integer `{number}`"),
            Value::Float(number) => format!("the number `{number:?}`"),
            Value::Boolean(flag) => format!("boolean `{flag}`"),
            Value::Datetime(date) => format!("the date `{date}`"),
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        };
        Refusal::Mismatch { found, expected: expected.into() }
    }

    fn visit_if<'de, V: Visitor<'de>>(self, fits: bool, expected: &str, visitor: V) -> Read<V::Value> {
        if fits { self.deserialize_any(visitor) } else { Err(self.mismatch(expected)) }
    }
}

impl IntoDeserializer<'_, Refusal> for Values<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Declares, for each type that serde may ask for, the values that fit it and our words for it.
macro_rules! expecting {
    ($($method:ident($($ignored:ty),*): $fitting:pat => $expected:literal,)+) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $ignored,)* visitor: V) -> Read<V::Value> {
            let fits = matches!(self.0, $fitting);
            self.visit_if(fits, $expected, visitor)
        }
    )+};
}

type Names = &'static [&'static str];

impl<'de> Deserializer<'de> for Values<'_> {
    type Error = Refusal;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.0 {
            own if self.1.is_some_and(|seeded| std::ptr::eq(own, seeded)) => {
                let number = own.as_float().or(own.as_integer().map(|whole| whole as f64));
                visitor.visit_bytes(&number.ok_or_else(|| self.mismatch("a number"))?.to_le_bytes())
            }
            Value::String(text) => visitor.visit_str(text),
            Value::Integer(number) => visitor.visit_i64(*number),
            Value::Float(number) => visitor.visit_f64(*number),
            Value::Boolean(flag) => visitor.visit_bool(*flag),
            Value::Datetime(date) => visitor.visit_string(date.to_string()),
            Value::Array(items) => {
                SeqDeserializer::new(items.iter().map(|item| Values(item, self.1))).deserialize_any(visitor)
            }
            Value::Table(table) => {
                MapDeserializer::new(table.iter().map(|(key, value)| (key.as_str(), Values(value, self.1))))
                    .deserialize_any(visitor)
            }
        }
    }

    expecting! {
        deserialize_bool(): Value::Boolean(_) => "true or false",
        deserialize_i64(): Value::Integer(_) => "a whole number",
        deserialize_u64(): Value::Integer(0..) => "a whole number that is not negative",
        deserialize_f64(): Value::Integer(_) | Value::Float(_) => "a number",
        deserialize_string(): Value::String(_) | Value::Datetime(_) => "text in quotes",
        deserialize_seq(): Value::Array(_) => "a list in [brackets]",
        deserialize_map(): Value::Table(_) => "named tables, such as [rod.NAME]",
        deserialize_struct(&'static str, Names): Value::Table(_) | Value::Array(_) => "a table of keys",
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Read<V::Value> {
        let fits = self.0.as_array().is_some_and(|items| items.len() == length);
        self.visit_if(fits, &format!("a list of {length}"), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &'static str, _: Names, visitor: V) -> Read<V::Value> {
        visitor
            .visit_enum(self.0.as_str().ok_or_else(|| self.mismatch("a word in quotes"))?.into_deserializer())
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Read<V::Value> {
        if name == NUMBER { self.deserialize_f64(visitor) } else { visitor.visit_newtype_struct(self) }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 u8 u16 u32 f32 char str bytes byte_buf unit unit_struct tuple_struct identifier ignored_any
    }
}
