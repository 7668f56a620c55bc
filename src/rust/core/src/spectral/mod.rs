//! The estimator of Bonhomme, Jochmans and Robin (2016).
