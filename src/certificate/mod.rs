//! Checks of an answer on the model that it claims to answer.
