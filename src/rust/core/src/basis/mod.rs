//! Maps one value to a vector of features.
