//! Writes any type that serde can describe as plain R data.
//!
//! Structs become named lists, sequences of numbers or flags become vectors, a
//! `Matrix` becomes a matrix, and `None` becomes `NULL`. NaN becomes `NA`.

use crate::plain::Value;
use extendr_api::prelude::*;
use serde::de::value::Error;
use serde::ser::{self, Error as _, Impossible, Serialize};

type Result<T> = std::result::Result<T, Error>;

pub fn write(value: &impl Serialize) -> triad_core::Result<Value> {
    let written = value.serialize(Writer);
    written.map_err(|cause| crate::malformed::malformed("result", cause))
}

struct Writer;

/// The methods for types that the core never sends.
macro_rules! refuse {
    ($($method:ident($($argument:ty),*) -> $output:ty;)*) => {$(
        fn $method(self, $(_: $argument),*) -> Result<$output> {
            Err(Error::custom(stringify!($method)))
        }
    )*};
}

macro_rules! as_number {
    ($($method:ident($type:ty)),*) => {$(
        fn $method(self, value: $type) -> Result<Value> {
            self.serialize_f64(value as f64)
        }
    )*};
}

type Name = &'static str;
type Never = Impossible<Value, Error>;

impl ser::Serializer for Writer {
    type Ok = Value;
    type Error = Error;
    type SerializeSeq = Sequence;
    type SerializeTuple = Sequence;
    type SerializeStruct = Record;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStructVariant = Never;

    as_number!(
        serialize_i8(i8),
        serialize_i16(i16),
        serialize_i32(i32),
        serialize_i64(i64)
    );
    as_number!(
        serialize_u8(u8),
        serialize_u16(u16),
        serialize_u32(u32),
        serialize_u64(u64)
    );
    as_number!(serialize_f32(f32));

    refuse! {
        serialize_char(char) -> Value;
        serialize_bytes(&[u8]) -> Value;
        serialize_unit_struct(Name) -> Value;
        serialize_tuple_struct(Name, usize) -> Never;
        serialize_tuple_variant(Name, u32, Name, usize) -> Never;
        serialize_map(Option<usize>) -> Never;
        serialize_struct_variant(Name, u32, Name, usize) -> Never;
    }

    fn serialize_f64(self, value: f64) -> Result<Value> {
        Ok(Value::Number(if value.is_nan() {
            f64::na()
        } else {
            value
        }))
    }

    fn serialize_bool(self, value: bool) -> Result<Value> {
        Ok(Value::Flag(value))
    }

    fn serialize_str(self, value: &str) -> Result<Value> {
        Ok(Value::Text(value.into()))
    }

    fn serialize_unit(self) -> Result<Value> {
        Ok(Value::Null)
    }

    fn serialize_none(self) -> Result<Value> {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Value> {
        value.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, value: &T) -> Result<Value> {
        value.serialize(self)
    }

    fn serialize_unit_variant(self, _: Name, _: u32, variant: Name) -> Result<Value> {
        self.serialize_str(variant)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        _: u32,
        variant: Name,
        value: &T,
    ) -> Result<Value> {
        Ok(Value::List(vec![variant], vec![value.serialize(self)?]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Sequence> {
        Ok(Sequence::default())
    }

    fn serialize_tuple(self, _: usize) -> Result<Sequence> {
        Ok(Sequence::default())
    }

    fn serialize_struct(self, name: Name, _: usize) -> Result<Record> {
        Ok(Record {
            is_matrix: name == "Matrix",
            names: Vec::new(),
            values: Vec::new(),
        })
    }
}

/// Leading numbers are held bare, so that a long vector costs 8 bytes an entry.
#[derive(Default)]
struct Sequence {
    numbers: Vec<f64>,
    rest: Vec<Value>,
}

impl ser::SerializeSeq for Sequence {
    type Ok = Value;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        match value.serialize(Writer)? {
            Value::Number(number) if self.rest.is_empty() => self.numbers.push(number),
            other => self.rest.push(other),
        }
        Ok(())
    }

    fn end(self) -> Result<Value> {
        if self.rest.is_empty() {
            return Ok(Value::Numbers(self.numbers));
        }
        if self.numbers.is_empty()
            && self
                .rest
                .iter()
                .all(|value| matches!(value, Value::Flag(_)))
        {
            let flags = self
                .rest
                .iter()
                .map(|value| matches!(value, Value::Flag(true)).into());
            return Ok(Value::Flags(flags.collect()));
        }
        let values = self.numbers.into_iter().map(Value::Number).chain(self.rest);
        Ok(Value::List(Vec::new(), values.collect()))
    }
}

impl ser::SerializeTuple for Sequence {
    type Ok = Value;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        ser::SerializeSeq::serialize_element(self, value)
    }

    fn end(self) -> Result<Value> {
        ser::SerializeSeq::end(self)
    }
}

struct Record {
    is_matrix: bool,
    names: Vec<Name>,
    values: Vec<Value>,
}

impl ser::SerializeStruct for Record {
    type Ok = Value;
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: Name, value: &T) -> Result<()> {
        self.names.push(name);
        self.values.push(value.serialize(Writer)?);
        Ok(())
    }

    fn end(mut self) -> Result<Value> {
        match (self.is_matrix, &mut self.values[..]) {
            (true, [Value::Number(rows), Value::Number(cols), Value::Numbers(data)]) => {
                if *rows * *cols != data.len() as f64 {
                    return Err(Error::custom("a matrix does not match its extents"));
                }
                Ok(Value::Matrix(
                    std::mem::take(data),
                    [*rows as i32, *cols as i32],
                ))
            }
            _ => Ok(Value::List(self.names, self.values)),
        }
    }
}
