//! A basis whose factors are updated, one exchange at a time.
