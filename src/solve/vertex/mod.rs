//! Ending at a vertex: crossover, the simplex method and ranging.

use super::attempt::{Attempt, End, Plan};
use super::judge::Finish;
use super::route::Route;
use crate::context::{Context, Halt};
use crate::model::{Lp, Point};
use crate::vertex::{Basis, Ranges};

/// Solves by the simplex method, from the settings' start basis or near `from`. Where there is no
/// optimum it ends as `Suspect`, with a Farkas vector in `last.y` or an improving ray in `last.x`;
/// `best` is then a feasible point, if one is known.
pub(super) fn simplex(
    _lp: &Lp,
    _plan: Plan<'_>,
    _from: Option<&Point>,
    _context: &Context<'_>,
) -> Attempt {
    Attempt::without_point(End::Stuck("the simplex method is not built yet"))
}

/// Takes a solved attempt on to a vertex of the route's original LP. If that fails, it warns and
/// returns the attempt as it was.
pub(super) fn cross_over(
    _route: &Route<'_>,
    _finish: &Finish,
    interior: Attempt,
    context: &Context<'_>,
) -> Attempt {
    context.warn("crossover is not built yet");
    interior
}

/// The ranges of an optimal basis of `lp`, whose objective is `sign` times the user's.
pub(super) fn ranges(
    _lp: &Lp,
    _basis: &Basis,
    _sign: f64,
    _context: &Context<'_>,
) -> Result<Ranges, Halt> {
    Err(Halt::Numerical("ranging is not built yet"))
}
