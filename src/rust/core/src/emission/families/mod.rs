//! The parametric families. Each is one file here, and one line in the list below.

use super::law::Law;
use super::parametric::{Form, Parametric};
use super::shaped::{provisional::Provisional, spread::Scaling, Shaped};
use super::{multinomial::Multinomial, projection::Projection, tilted::Tilted};
use std::sync::Arc;

/// A family's name in R is that of its file.
macro_rules! families {
    ($($name:ident::$law:ident,)*) => {
        $(mod $name;)*
        pub const FAMILIES: &[(&str, &dyn Law)] = &[$((stringify!($name), &$name::$law)),*];

        fn listed(name: &str) -> Option<Arc<dyn Law>> {
            match name {
                $(stringify!($name) => Some(Arc::new($name::$law)),)*
                _ => None,
            }
        }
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

/// Stands for least squares beside a smooth outcome's own distribution.
pub const PROJECTION: &str = "projection";

/// A smooth outcome has a provisional distribution until it is `shaped`.
pub fn law_of(choice: &Parametric, shaped: bool) -> Option<Arc<dyn Law>> {
    let scaling = Scaling {
        floor: (choice.form == Some(Form::Scaled)).then_some(choice.spread_floor),
    };
    Some(match choice.family.as_str() {
        SMOOTH if choice.is_tilted() => Arc::new(Tilted::new(choice, shaped)?),
        SMOOTH if shaped => Arc::new(Shaped(scaling)),
        SMOOTH => Arc::new(Provisional(scaling)),
        CATEGORICAL => Arc::new(Multinomial),
        PROJECTION => Arc::new(Projection),
        name => listed(name)?,
    })
}
