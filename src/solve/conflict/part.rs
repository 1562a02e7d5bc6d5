//! Some of an LP's rows and bounds, as an LP of their own.

use splitlp_kernels::sparse::SparseMatrix;

use crate::model::Lp;

/// A multiplier this small beside the terms that cancel in it is zero.
const CANCELLED: f64 = 1e-11;

/// A row with both its bounds, or one bound of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Member {
    Row(usize),
    Lower(usize),
    Upper(usize),
}

/// The LP of some members. It has no costs.
pub(super) struct Part {
    pub lp: Lp,
    /// The whole LP's index of each row, and of each column: those in the rows or with a bound.
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Part {
    pub fn new(whole: &Lp, members: &[Member]) -> Self {
        let (mut rows, mut local) = (Vec::new(), vec![None; whole.rows()]);
        let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); whole.columns()];
        for &member in members {
            match member {
                Member::Row(row) => {
                    local[row] = Some(rows.len());
                    rows.push(row);
                }
                Member::Lower(column) => bounds[column].0 = whole.column_lower[column],
                Member::Upper(column) => bounds[column].1 = whole.column_upper[column],
            }
        }
        let mut lp = Lp {
            matrix: SparseMatrix::new(rows.len()),
            row_lower: rows.iter().map(|&row| whole.row_lower[row]).collect(),
            row_upper: rows.iter().map(|&row| whole.row_upper[row]).collect(),
            ..Lp::default()
        };
        let mut columns = Vec::new();
        for (column, (lower, upper)) in bounds.into_iter().enumerate() {
            let entries = whole.matrix.column(column);
            let mut entries = entries
                .filter_map(|(row, a)| Some((local[row]?, a)))
                .peekable();
            if entries.peek().is_some() || lower.is_finite() || upper.is_finite() {
                lp.matrix.push_column(entries);
                lp.cost.push(0.0);
                lp.column_lower.push(lower);
                lp.column_upper.push(upper);
                columns.push(column);
            }
        }
        Self { lp, rows, columns }
    }

    /// A Farkas vector of this part, as one of the whole.
    pub fn spread(&self, ray: &[f64], whole: &Lp) -> Vec<f64> {
        let mut spread = vec![0.0; whole.rows()];
        (self.rows.iter().zip(ray)).for_each(|(&row, &y)| spread[row] = y);
        spread
    }
}

/// Every row and finite bound.
pub(super) fn all_members(lp: &Lp) -> Vec<Member> {
    let finite = |bounds: &[f64], member: fn(usize) -> Member| -> Vec<Member> {
        let columns = (0..bounds.len()).filter(|&column| bounds[column].is_finite());
        columns.map(member).collect()
    };
    let rows = (0..lp.rows()).map(Member::Row).collect();
    let lower = finite(&lp.column_lower, Member::Lower);
    [rows, lower, finite(&lp.column_upper, Member::Upper)].concat()
}

/// Those of `members` that a Farkas vector leans on, each with the size of its largest term.
pub(super) fn support(lp: &Lp, members: &[Member], ray: &[f64]) -> Vec<(Member, f64)> {
    let mut row_weights: Vec<f64> = ray
        .iter()
        .map(|y| f64::MIN_POSITIVE * f64::from(*y != 0.0))
        .collect();
    for (&row, a) in lp.matrix.indices().iter().zip(lp.matrix.values()) {
        let weight = &mut row_weights[row as usize];
        *weight = weight.max((a * ray[row as usize]).abs());
    }
    let multiplier = |column: usize| {
        let terms = lp.matrix.column(column).map(|(row, a)| -a * ray[row]);
        let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), t: f64| (sum + t, size + t.abs()));
        if sum.abs() > CANCELLED * size {
            sum
        } else {
            0.0
        }
    };
    let weight = |member: Member| match member {
        Member::Row(row) => row_weights[row],
        Member::Lower(column) => multiplier(column),
        Member::Upper(column) => -multiplier(column),
    };
    let weighed = members.iter().map(|&member| (member, weight(member)));
    weighed.filter(|entry| entry.1 > 0.0).collect()
}
