//! Reads plain R data into any type that serde can build.
//!
//! R has no scalars, so the type asked for decides whether a vector of length
//! one is a number or a sequence.

use crate::plain::View;
use serde::de::value::{Error, MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Error as _, IntoDeserializer, Visitor};
use serde::{forward_to_deserialize_any, Deserializer};

type Result<T> = std::result::Result<T, Error>;

pub fn read<T: DeserializeOwned>(value: View) -> Result<T> {
    T::deserialize(Node::Object(value))
}

enum Node<'a> {
    Object(View<'a>),
    Number(f64),
    Flag(bool),
}

impl<'a> Node<'a> {
    fn number(&self) -> Result<f64> {
        let object = match self {
            Node::Number(number) => return Ok(*number),
            Node::Object(object) => (object.reals(), object.integers()),
            Node::Flag(_) => (None, None),
        };
        match object {
            (Some(&[number]), _) => Ok(number),
            (_, Some(&[integer])) => Ok(widen(integer)),
            _ => Err(Error::custom("expected one number")),
        }
    }

    fn object(self) -> Result<View<'a>> {
        match self {
            Node::Object(object) => Ok(object),
            _ => Err(Error::custom("expected more than a number")),
        }
    }
}

fn only_string(object: View<'_>) -> Option<&str> {
    object.string(0).filter(|_| object.length() == 1)
}

fn widen(integer: i32) -> f64 {
    if integer == i32::MIN {
        f64::NAN
    } else {
        f64::from(integer)
    }
}

fn fields<'a, 'de>(
    list: View<'a>,
) -> Result<MapDeserializer<'de, impl Iterator<Item = (&'a str, Node<'a>)>, Error>> {
    let entries = list
        .fields()
        .ok_or_else(|| Error::custom("expected a list"))?;
    let nodes = entries.map(|(name, value)| (name, Node::Object(value)));
    Ok(MapDeserializer::new(nodes))
}

impl IntoDeserializer<'_, Error> for Node<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Node<'_> {
    type Error = Error;

    /// Serves the scalar types. Whole numbers are offered as integers, which
    /// serde also accepts for a float.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if let Node::Flag(flag) = self {
            return visitor.visit_bool(flag);
        }
        if let Node::Object(object) = self {
            if let Some(text) = only_string(object) {
                return visitor.visit_str(text);
            }
            if let Some(&[flag @ (0 | 1)]) = object.flags() {
                return visitor.visit_bool(flag == 1);
            }
        }
        match self.number()? {
            number if number.fract() == 0.0 && number.abs() < 9e15 => {
                visitor.visit_i64(number as i64)
            }
            number => visitor.visit_f64(number),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_f64(self.number()?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match &self {
            Node::Object(object) if object.is_null() => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let object = self.object()?;
        let items: Box<dyn Iterator<Item = Node>> = if object.length() == 0 {
            Box::new(std::iter::empty())
        } else if let Some(numbers) = object.reals() {
            Box::new(numbers.iter().map(|&number| Node::Number(number)))
        } else if let Some(integers) = object.integers() {
            Box::new(integers.iter().map(|&integer| Node::Number(widen(integer))))
        } else if let Some(flags) = object.flags() {
            Box::new(flags.iter().map(|&flag| Node::Flag(flag == 1)))
        } else {
            let list = object
                .elements()
                .ok_or_else(|| Error::custom("expected a vector"))?;
            Box::new(list.map(Node::Object))
        };
        visitor.visit_seq(SeqDeserializer::new(items))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let object = self.object()?;
        if name == "Matrix" {
            let extents = object.extents();
            let [rows, cols] = extents.ok_or_else(|| Error::custom("expected a matrix"))?;
            let cols = object.length().checked_div(rows).unwrap_or(cols);
            let parts = [
                Node::Number(rows as f64),
                Node::Number(cols as f64),
                Node::Object(object),
            ];
            return visitor.visit_seq(SeqDeserializer::new(parts.into_iter()));
        }
        visitor.visit_map(fields(object)?)
    }

    /// A string names a plain variant; a list of one names a variant with content.
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let object = self.object()?;
        match only_string(object) {
            Some(name) => visitor.visit_enum(name.into_deserializer()),
            None => visitor.visit_enum(MapAccessDeserializer::new(fields(object)?)),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 char str string bytes byte_buf
        unit unit_struct newtype_struct tuple_struct map identifier
    }
}
