//! Reads plain R data into any type that serde can build.
//!
//! R has no scalars, so the type asked for decides whether a vector of length
//! one is a number or a sequence.

use extendr_api::prelude::*;
use serde::de::value::{Error, MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Error as _, IntoDeserializer, Visitor};
use serde::{forward_to_deserialize_any, Deserializer};

type Result<T> = std::result::Result<T, Error>;

pub fn read<T: DeserializeOwned>(value: &Robj) -> Result<T> {
    T::deserialize(Node::Object(value.clone()))
}

enum Node {
    Object(Robj),
    Number(f64),
}

impl Node {
    fn number(&self) -> Result<f64> {
        let object = match self {
            Node::Number(number) => return Ok(*number),
            Node::Object(object) => object,
        };
        match (object.as_real_slice(), object.as_integer_slice()) {
            (Some(&[number]), _) => Ok(number),
            (_, Some(&[integer])) => Ok(widen(integer)),
            _ => Err(Error::custom("expected one number")),
        }
    }

    fn object(self) -> Result<Robj> {
        match self {
            Node::Object(object) => Ok(object),
            Node::Number(_) => Err(Error::custom("expected more than a number")),
        }
    }
}

fn widen(integer: i32) -> f64 {
    if integer == i32::MIN {
        f64::NAN
    } else {
        f64::from(integer)
    }
}

fn fields<'de>(list: &List) -> MapDeserializer<'de, std::vec::IntoIter<(String, Node)>, Error> {
    let entries = list
        .iter()
        .map(|(name, value)| (name.to_owned(), Node::Object(value)));
    MapDeserializer::new(entries.collect::<Vec<_>>().into_iter())
}

impl IntoDeserializer<'_, Error> for Node {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Node {
    type Error = Error;

    /// Serves the scalar types. Whole numbers are offered as integers, which
    /// serde also accepts for a float.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if let Node::Object(object) = &self {
            if let Some(text) = object.as_str() {
                return visitor.visit_str(text);
            }
            if let Some(flag) = object.as_bool() {
                return visitor.visit_bool(flag);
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
        let items: Box<dyn Iterator<Item = Node>> = if object.len() == 0 {
            Box::new(std::iter::empty())
        } else if let Some(numbers) = object.as_real_slice() {
            Box::new(numbers.iter().map(|&number| Node::Number(number)))
        } else if let Some(integers) = object.as_integer_slice() {
            Box::new(integers.iter().map(|&integer| Node::Number(widen(integer))))
        } else if let Some(flags) = object.as_logical_slice() {
            Box::new(flags.iter().map(|flag| Node::Object(flag.is_true().into())))
        } else {
            let list = object
                .as_list()
                .ok_or_else(|| Error::custom("expected a vector"))?;
            Box::new(list.values().map(Node::Object))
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
            let (rows, length) = (object.nrows(), object.len());
            let cols = length.checked_div(rows).unwrap_or_else(|| object.ncols());
            let parts = [
                Node::Number(rows as f64),
                Node::Number(cols as f64),
                Node::Object(object),
            ];
            return visitor.visit_seq(SeqDeserializer::new(parts.into_iter()));
        }
        visitor.visit_map(fields(
            &object
                .as_list()
                .ok_or_else(|| Error::custom("expected a list"))?,
        ))
    }

    /// A string names a plain variant; a list of one names a variant with content.
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let object = self.object()?;
        match (object.as_str(), object.as_list()) {
            (Some(name), _) => visitor.visit_enum(name.into_deserializer()),
            (_, Some(list)) => visitor.visit_enum(MapAccessDeserializer::new(fields(&list))),
            _ => Err(Error::custom("expected a name")),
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
