//! An irreducible infeasible set of rows and bounds.
//!
//! The simplex method proves infeasibility by one row of its tableau: a basic variable is out of
//! bounds, and each nonbasic variable in that row is on the bound that stops it from helping. Those
//! variables are irreducible as they stand. Without the bound of any one, that one can move until the
//! basic variable is feasible, and the other basic variables are no members. So it is enough to solve
//! the ray's support until it shrinks no more, and to test the members that may be rounding.

mod part;

use std::cell::RefCell;
use std::ops::ControlFlow;

use super::plan::{Proof, explain};
use super::vertex::{Conclusion, without_presolve};
use crate::context::{Context, Halt};
use crate::model::Lp;
use crate::{Event, Method, Model, Settings, SettingsError, Solution, Status};
use part::{Member, Part, all_members, support};

/// A member with less than this share of the heaviest one's weight is tested by leaving it out.
const DOUBTFUL: f64 = 1e-6;
/// The log names the members of a conflict that has no more.
const FEW: usize = 30;

/// Rows and bounds of a model that cannot all hold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conflict {
    /// Those rows and bounds alone, with the user's names and no costs. Other bounds are missing.
    pub model: Model,
    /// The rows, by their indices in the user's model.
    pub rows: Vec<usize>,
    /// The columns that have a bound in the conflict, likewise.
    pub columns: Vec<usize>,
    /// Whether the rest can hold without any one row or bound. False if a limit ended the search.
    pub is_irreducible: bool,
}

/// Finds why `model` is infeasible, starting from the ray in its `solution`.
///
/// There is no conflict unless the solution's status is [`Status::Infeasible`]. Of the settings, the
/// tolerance and the limits on time and memory apply. Progress goes to `callback`, as in
/// [`solve_with`](crate::solve_with).
///
/// # Errors
///
/// Only for a setting that is out of its range.
pub fn find_conflict(
    model: &Model,
    solution: &Solution,
    settings: &Settings,
    callback: impl FnMut(Event<'_>) -> ControlFlow<()>,
) -> Result<Option<Conflict>, SettingsError> {
    settings.validate()?;
    if solution.status != Status::Infeasible {
        return Ok(None);
    }
    let callback = RefCell::new(callback);
    let report = |event: Event<'_>| callback.borrow_mut()(event);
    let mut settings = settings.clone();
    (settings.method, settings.start_basis) = (Method::Auto, None);
    let (lp, context) = (&model.lp, Context::new(&settings, &report));

    let mut members = all_members(lp);
    let searched = if let Some(crossed) = crossed(lp) {
        members = crossed;
        Ok(true)
    } else {
        let ray = solution
            .row_ray
            .as_ref()
            .filter(|ray| ray.len() == lp.rows());
        search(lp, ray.map(Vec::as_slice), &mut members, &context)
    };
    if searched == Ok(false) {
        return Ok(None);
    }
    context.note(describe(model, &members));
    if let Err(halt) = &searched {
        let reason = explain(halt).1;
        context.warn(format!("the conflict may not be irreducible: {reason}"));
    }
    Ok(Some(Conflict::new(model, &members, searched.is_ok())))
}

/// A column or row whose own bounds cross.
fn crossed(lp: &Lp) -> Option<Vec<Member>> {
    let column = (0..lp.columns()).find(|&j| lp.column_lower[j] > lp.column_upper[j]);
    let row = (0..lp.rows()).find(|&i| lp.row_lower[i] > lp.row_upper[i]);
    let both_bounds = column.map(|j| vec![Member::Lower(j), Member::Upper(j)]);
    both_bounds.or(row.map(|i| vec![Member::Row(i)]))
}

/// Shrinks `members`, which stay infeasible whenever it stops. Returns false if they are feasible.
fn search(
    lp: &Lp,
    ray: Option<&[f64]>,
    members: &mut Vec<Member>,
    context: &Context<'_>,
) -> Result<bool, Halt> {
    let mut proof = None;
    if let Some(ray) = ray {
        let all = std::mem::take(members);
        members.extend(support(lp, &all, ray).iter().map(|entry| entry.0));
        match refute(lp, members, context) {
            Ok(None) | Err(Halt::Numerical(_)) => *members = all,
            found => proof = found?,
        }
    }
    if proof.is_none() {
        proof = refute(lp, members, context)?;
    }
    let Some(mut proof) = proof else {
        return Ok(false);
    };
    let (mut needed, mut undecided) = (Vec::new(), None);
    loop {
        let used: Vec<Member> = proof.iter().map(|entry| entry.0).collect();
        if used.len() < members.len() {
            match refute(lp, &used, context) {
                Ok(Some(smaller)) => {
                    (*members, proof) = (used, smaller);
                    continue;
                }
                Ok(None) | Err(Halt::Numerical(_)) => {}
                Err(limit) => return Err(limit),
            }
        }
        let heaviest = proof.iter().fold(0.0, |most, entry| entry.1.max(most));
        let is_sure = |member: &Member| {
            let place = proof.binary_search_by_key(member, |entry| entry.0);
            place.is_ok_and(|place| proof[place].1 >= DOUBTFUL * heaviest)
                || needed.contains(member)
        };
        let Some(doubtful) = members.iter().position(|member| !is_sure(member)) else {
            return undecided.map_or(Ok(true), Err);
        };
        let mut others = members.clone();
        let member = others.remove(doubtful);
        match refute(lp, &others, context) {
            Ok(Some(smaller)) => (*members, proof) = (others, smaller),
            Ok(None) => needed.push(member),
            Err(trouble @ Halt::Numerical(_)) => {
                undecided = Some(trouble);
                needed.push(member);
            }
            Err(limit) => return Err(limit),
        }
    }
}

/// The members that the simplex method's proof leans on, with their weights; none if all can hold.
fn refute(
    lp: &Lp,
    members: &[Member],
    context: &Context<'_>,
) -> Result<Option<Vec<(Member, f64)>>, Halt> {
    let part = Part::new(lp, members);
    match without_presolve(&part.lp, context) {
        Conclusion::Proved(Proof::Infeasible { ray }) => {
            Ok(Some(support(lp, members, &part.spread(&ray, lp))))
        }
        Conclusion::Halted(halt, _) => Err(halt),
        Conclusion::Optimal(..) | Conclusion::Proved(_) => Ok(None),
    }
}

fn describe(model: &Model, members: &[Member]) -> String {
    let rows = members.partition_point(|member| matches!(member, Member::Row(_)));
    let count =
        |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    let size = format!(
        "The conflict has {} and {}",
        count(rows, "row"),
        count(members.len() - rows, "bound")
    );
    if members.len() > FEW {
        return size + ".";
    }
    let name = |&member: &Member| match member {
        Member::Row(i) => format!("row {}", model.row_name(i)),
        Member::Lower(j) => format!("{} >= {}", model.column_name(j), model.column_lower()[j]),
        Member::Upper(j) => format!("{} <= {}", model.column_name(j), model.column_upper()[j]),
    };
    let names: Vec<String> = members.iter().map(name).collect();
    format!("{size}: {}.", names.join(", "))
}

impl Conflict {
    fn new(whole: &Model, members: &[Member], is_irreducible: bool) -> Self {
        let Part { lp, rows, columns } = Part::new(&whole.lp, members);
        let has_bound = |k: usize| lp.column_lower[k].is_finite() || lp.column_upper[k].is_finite();
        let bounded = (0..columns.len()).filter(|&k| has_bound(k));
        Self {
            columns: bounded.map(|k| columns[k]).collect(),
            model: Model {
                lp,
                name: whole.name.clone(),
                row_names: rows.iter().map(|&row| whole.row_name(row)).collect(),
                column_names: columns.iter().map(|&j| whole.column_name(j)).collect(),
                ..Model::default()
            },
            rows,
            is_irreducible,
        }
    }
}
