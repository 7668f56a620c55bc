//! The parametric families. Each is one file here, and one line in the list below.

use super::law::Law;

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

pub fn named(name: &str) -> Option<&'static dyn Law> {
    let found = FAMILIES.iter().find(|(own, _)| *own == name);
    found.map(|&(_, law)| law)
}
