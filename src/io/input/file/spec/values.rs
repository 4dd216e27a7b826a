//! Hands TOML values to serde. TOML's own deserializer would turn every refusal into text.

use serde::de::{DeserializeSeed, Deserializer, Error, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use toml::Value;

use super::number::NUMBER;
use super::refusal::{Fault, Refusal};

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
        Fault::Mismatch { found, expected: expected.into() }.into()
    }

    fn visit_if<'de, V: Visitor<'de>>(self, fits: bool, expected: &str, visitor: V) -> Read<V::Value> {
        if fits { self.deserialize_any(visitor) } else { Err(self.mismatch(expected)) }
    }
}

/// A list that is being read.
struct Items<'a> {
    items: &'a [Value],
    next: usize,
    seeded: Option<&'a Value>,
}

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Refusal;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<Option<S::Value>> {
        let Some(item) = self.items.get(self.next) else { return Ok(None) };
        self.next += 1;
        seed.deserialize(Values(item, self.seeded))
            .map(Some)
            .map_err(|refusal| refusal.within(&(self.next - 1)))
    }
}

/// A table that is being read.
struct Entries<'a> {
    rest: toml::map::Iter<'a, String, Value>,
    current: Option<(&'a String, &'a Value)>,
    seeded: Option<&'a Value>,
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Refusal;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<Option<S::Value>> {
        self.current = self.rest.next();
        let Some((key, _)) = self.current else { return Ok(None) };
        seed.deserialize(key.as_str().into_deserializer())
            .map(Some)
            .map_err(|refusal: Refusal| refusal.within(key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<S::Value> {
        let (key, value) = self.current.ok_or_else(|| Refusal::custom("has no key"))?;
        seed.deserialize(Values(value, self.seeded)).map_err(|refusal| refusal.within(key))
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
                let mut list = Items { items, next: 0, seeded: self.1 };
                let value = visitor.visit_seq(&mut list)?;
                if list.next < items.len() {
                    Err(self.mismatch(&format!("a list of {}", list.next)))
                } else {
                    Ok(value)
                }
            }
            Value::Table(table) => {
                visitor.visit_map(Entries { rest: table.iter(), current: None, seeded: self.1 })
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
