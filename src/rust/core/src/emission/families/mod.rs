//! The parametric families. Each is one file here, and one line in the list below.

use super::law::Law;
use super::shaped::provisional::Provisional;
use super::{multinomial::Multinomial, shaped::Shaped};

/// A family's name in R is that of its file.
macro_rules! families {
    ($($name:ident::$law:ident,)*) => {
        $(mod $name;)*
        pub const FAMILIES: &[(&str, &dyn Law)] = &[$((stringify!($name), &$name::$law)),*];
    };
}

families! {
    ordinal::Ordinal,
    normal::Normal,
    poisson::Poisson,
    negbin::NegativeBinomial,
    binomial::Binomial,
}

/// The families that assume no shape. Only an outcome with regressors needs their laws.
pub const SMOOTH: &str = "smooth";
pub const CATEGORICAL: &str = "categorical";

/// A smooth outcome's errors have a provisional law until they are `shaped`.
pub fn named(name: &str, shaped: bool) -> Option<&'static dyn Law> {
    let found = FAMILIES.iter().find(|(own, _)| *own == name);
    match name {
        SMOOTH if shaped => Some(&Shaped),
        SMOOTH => Some(&Provisional),
        CATEGORICAL => Some(&Multinomial),
        _ => found.map(|&(_, law)| law),
    }
}
