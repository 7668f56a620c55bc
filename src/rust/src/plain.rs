//! Reads and builds nested R data with one protected object, the outermost.
//!
//! extendr lists every object that it wraps by its address, in a table that doubles when
//! full and never shrinks. Wrapping each node of each fit would grow it without end.
//! Whatever allocates here runs inside `shelter::attempt`.

use crate::shelter::{self, Kept};
use extendr_api::prelude::*;
use std::ffi::{c_char, c_int, c_uint, c_void, CStr};
use std::marker::PhantomData;
use std::mem::take;

/// A pointer to any R object.
pub type Sexp = *mut c_void;

const LOGICALS: c_uint = 10;
const INTEGERS: c_uint = 13;
const REALS: c_uint = 14;
const STRINGS: c_uint = 16;
const LIST: c_uint = 19;
const UTF8: c_int = 1;

extern "C" {
    fn TYPEOF(x: Sexp) -> c_uint;
    fn Rf_xlength(x: Sexp) -> isize;
    fn Rf_nrows(x: Sexp) -> c_int;
    fn Rf_ncols(x: Sexp) -> c_int;
    fn Rf_isFunction(x: Sexp) -> c_int;
    fn DATAPTR_OR_NULL(x: Sexp) -> *const c_void;
    fn LOGICAL(x: Sexp) -> *mut c_int;
    fn INTEGER(x: Sexp) -> *mut c_int;
    fn REAL(x: Sexp) -> *mut f64;
    fn STRING_ELT(x: Sexp, at: isize) -> Sexp;
    fn VECTOR_ELT(x: Sexp, at: isize) -> Sexp;
    fn R_CHAR(x: Sexp) -> *const c_char;
    fn Rf_install(name: *const c_char) -> Sexp;
    fn Rf_getAttrib(x: Sexp, name: Sexp) -> Sexp;
    fn Rf_setAttrib(x: Sexp, name: Sexp, value: Sexp) -> Sexp;
    fn Rf_allocVector(kind: c_uint, length: isize) -> Sexp;
    fn Rf_mkCharLenCE(text: *const c_char, length: c_int, encoding: c_int) -> Sexp;
    fn SET_STRING_ELT(x: Sexp, at: isize, value: Sexp);
    fn SET_VECTOR_ELT(x: Sexp, at: isize, value: Sexp) -> Sexp;
    fn Rf_protect(x: Sexp) -> Sexp;
    fn Rf_unprotect(count: c_int);
}

/// An object, or a part of one, that something else keeps alive.
#[derive(Clone, Copy)]
pub struct View<'a>(Sexp, PhantomData<&'a ()>);

impl<'a> View<'a> {
    pub fn of(owner: &'a Robj) -> Self {
        // SAFETY: the view cannot outlive the owner, which protects all that it holds.
        Self(unsafe { owner.get().cast() }, PhantomData)
    }

    /// # Safety
    ///
    /// The object must be protected for as long as the view lasts.
    pub unsafe fn new(object: Sexp) -> Self {
        Self(object, PhantomData)
    }

    pub fn pointer(self) -> Sexp {
        self.0
    }

    pub fn is_function(self) -> bool {
        // SAFETY: a view is of a live object, here and in the methods below.
        unsafe { Rf_isFunction(self.0) != 0 }
    }

    /// Reads from a vector. One that R holds in a compact form, such as `1:n`, is written
    /// out when first read. `None` if that fails.
    ///
    /// `read` must be fit for `shelter::attempt`.
    unsafe fn expanded<T: Copy>(self, read: impl Fn() -> T) -> Option<T> {
        if !DATAPTR_OR_NULL(self.0).is_null() {
            return Some(read());
        }
        let mut found = None;
        shelter::attempt(&mut || found = Some(read())).then_some(found)?
    }

    fn kind(self) -> c_uint {
        // SAFETY: any object has a type.
        unsafe { TYPEOF(self.0) }
    }

    pub fn is_null(self) -> bool {
        self.kind() == 0
    }

    pub fn length(self) -> usize {
        // SAFETY: any object has a length.
        unsafe { Rf_xlength(self.0) as usize }
    }

    /// The rows and columns of numbers. A vector is one column.
    pub fn extents(self) -> Option<[usize; 2]> {
        // SAFETY: neither function fails on a vector.
        let read = || unsafe { [Rf_nrows(self.0), Rf_ncols(self.0)].map(|own| own as usize) };
        matches!(self.kind(), LOGICALS | INTEGERS | REALS | LIST).then(read)
    }

    fn slice<T>(
        self,
        kind: c_uint,
        start: unsafe extern "C" fn(Sexp) -> *mut T,
    ) -> Option<&'a [T]> {
        (self.kind() == kind).then(|| match self.length() {
            0 => Some(&[][..]),
            // SAFETY: the type is checked. R never moves a vector, and copies a shared
            // one before it writes.
            length => unsafe {
                let first = self.expanded(|| start(self.0))?;
                Some(std::slice::from_raw_parts(first, length))
            },
        })?
    }

    pub fn reals(self) -> Option<&'a [f64]> {
        self.slice(REALS, REAL)
    }

    pub fn integers(self) -> Option<&'a [i32]> {
        self.slice(INTEGERS, INTEGER)
    }

    /// Zero, one, or `i32::MIN` for `NA`.
    pub fn flags(self) -> Option<&'a [i32]> {
        self.slice(LOGICALS, LOGICAL)
    }

    pub fn string(self, at: usize) -> Option<&'a str> {
        if self.kind() != STRINGS || at >= self.length() {
            return None;
        }
        // SAFETY: the type and the length are checked, and R's strings end in a zero.
        let text = unsafe {
            let element = self.expanded(|| STRING_ELT(self.0, at as isize))?;
            CStr::from_ptr(R_CHAR(element))
        };
        text.to_str().ok()
    }

    pub fn elements(self) -> Option<impl Iterator<Item = Self>> {
        // SAFETY: the type is checked below, and the list holds its elements.
        let element = move |at| Self(unsafe { VECTOR_ELT(self.0, at as isize) }, PhantomData);
        (self.kind() == LIST).then(|| (0..self.length()).map(element))
    }

    /// A list's elements, with their names or "".
    pub fn fields(self) -> Option<impl Iterator<Item = (&'a str, Self)>> {
        let elements = self.elements()?.enumerate();
        // SAFETY: a list holds its names, so this allocates nothing.
        let names = unsafe { Rf_getAttrib(self.0, Rf_install(c"names".as_ptr())) };
        let names = Self(names, PhantomData);
        Some(elements.map(move |(at, value)| (names.string(at).unwrap_or(""), value)))
    }
}

/// Data that are yet to be R's.
pub enum Value {
    Null,
    Number(f64),
    Flag(bool),
    Numbers(Vec<f64>),
    Flags(Vec<i32>),
    Matrix(Vec<f64>, [i32; 2]),
    Text(String),
    /// What is R's already.
    Object(Kept),
    /// The names may be none.
    List(Vec<&'static str>, Vec<Value>),
}

impl Value {
    /// Copies the value to R, and frees each long vector once it is there. The result is
    /// not protected.
    ///
    /// # Safety
    ///
    /// Only for `shelter::attempt`. These frames must own nothing while R allocates.
    pub unsafe fn build(&mut self) -> Sexp {
        match self {
            Value::Null => Rf_allocVector(0, 0),
            Value::Number(number) => vector(REALS, REAL, &[*number]),
            Value::Flag(flag) => vector(LOGICALS, LOGICAL, &[(*flag).into()]),
            Value::Numbers(numbers) => moved(REALS, REAL, numbers),
            Value::Flags(flags) => moved(LOGICALS, LOGICAL, flags),
            Value::Text(text) => strings(&[text]),
            Value::Object(object) => object.view().0,
            Value::Matrix(numbers, extents) => {
                let matrix = Rf_protect(moved(REALS, REAL, numbers));
                set_attribute(matrix, c"dim", vector(INTEGERS, INTEGER, extents));
                Rf_unprotect(1);
                matrix
            }
            Value::List(names, values) => {
                let list = Rf_protect(Rf_allocVector(LIST, values.len() as isize));
                for (at, value) in values.iter_mut().enumerate() {
                    SET_VECTOR_ELT(list, at as isize, value.build());
                }
                if !names.is_empty() {
                    set_attribute(list, c"names", strings(names));
                }
                Rf_unprotect(1);
                list
            }
        }
    }
}

/// As `vector`, and empties `values` afterwards.
unsafe fn moved<T: Copy>(
    kind: c_uint,
    start: unsafe extern "C" fn(Sexp) -> *mut T,
    values: &mut Vec<T>,
) -> Sexp {
    let vector = vector(kind, start, values);
    drop(take(values));
    vector
}

/// `start` must suit `kind`.
unsafe fn vector<T: Copy>(
    kind: c_uint,
    start: unsafe extern "C" fn(Sexp) -> *mut T,
    values: &[T],
) -> Sexp {
    let vector = Rf_allocVector(kind, values.len() as isize);
    if !values.is_empty() {
        start(vector).copy_from_nonoverlapping(values.as_ptr(), values.len());
    }
    vector
}

/// # Safety
///
/// As for `Value::build`.
pub unsafe fn strings(texts: &[&str]) -> Sexp {
    let vector = Rf_protect(Rf_allocVector(STRINGS, texts.len() as isize));
    for (at, text) in texts.iter().enumerate() {
        let text = Rf_mkCharLenCE(text.as_ptr().cast(), text.len() as c_int, UTF8);
        SET_STRING_ELT(vector, at as isize, text);
    }
    Rf_unprotect(1);
    vector
}

/// `object` must be protected.
unsafe fn set_attribute(object: Sexp, name: &CStr, value: Sexp) {
    Rf_protect(value);
    Rf_setAttrib(object, Rf_install(name.as_ptr()), value);
    Rf_unprotect(1);
}
