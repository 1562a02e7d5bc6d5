//! Two ways to control the size of a Cholesky factor of A·W·Aᵀ.
//!
//! A [`Thinning`] drops first: it chooses the part of A that matters, whose factor is then exact, and
//! so has supernodes. An [`EntrywiseFactor`] drops while it factors, as the published method does.

mod entrywise;
mod recovery;
mod thinning;

pub use entrywise::{Control, EntrywiseFactor, Unfinished};
pub use recovery::{Given, Recovery};
pub use thinning::{Slack, Thinning};
