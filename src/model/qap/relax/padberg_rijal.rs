//! The Padberg-Rijal relaxation, for symmetric data.
//!
//! `y{i}_{k}_{j}_{l}` says that the facilities {i,k}, which have a flow, sit on the locations {j,l}.

use super::Unbuilt;
use super::draft::{Counts, Draft};
use crate::model::ModelError;
use crate::model::qap::{Qap, except, pair_index, pairs, square};

/// The two matrices can change roles, and the sparser gives the smaller model.
pub(super) fn swaps_roles(qap: &Qap) -> bool {
    edges(qap.size, &qap.distance).count() < edges(qap.size, &qap.flow).count()
}

/// All but the assignments.
pub(super) fn counts(qap: &Qap) -> Result<Counts, ModelError> {
    let mut is_active = vec![false; qap.size];
    let mut flows = 0;
    for (i, k) in edges(qap.size, symmetric_sparser_first(qap)?.0) {
        (is_active[i], is_active[k], flows) = (true, true, flows + 1);
    }
    let (n, active) = (qap.size as u64, is_active.iter().filter(|&&is| is).count());
    let location_pairs = n * n.saturating_sub(1) / 2;
    let (rows, columns) = (
        flows * n + active as u64 * location_pairs,
        flows * location_pairs,
    );
    Ok(Counts {
        rows,
        columns,
        entries: 2 * rows + 4 * columns,
        indices: 3 * rows + 4 * columns,
    })
}

/// Adds all but the assignment rows.
pub(super) fn add(qap: &Qap, draft: &mut Draft<'_>) -> Result<(), Unbuilt> {
    let n = qap.size;
    let (f, d) = symmetric_sparser_first(qap)?;
    let flows: Vec<_> = edges(n, f).collect();
    let mut flows_of = vec![Vec::new(); n];
    for (flow, &(i, k)) in flows.iter().enumerate() {
        flows_of[i].push(flow);
        flows_of[k].push(flow);
        for j in 0..n {
            draft.row(format_args!("e{i}_{k}_{j}"), 0.0, 0.0)?;
        }
    }
    let mut first_use = vec![0; n];
    for i in (0..n).filter(|&i| !flows_of[i].is_empty()) {
        first_use[i] = draft.rows();
        for (j, l) in pairs(n) {
            draft.row(format_args!("u{i}_{j}_{l}"), f64::NEG_INFINITY, 0.0)?;
        }
    }
    let end_row = |flow: usize, j: usize| 2 * n + flow * n + j;
    let use_row = |i: usize, j, l| first_use[i] + pair_index(n, j, l);
    for (i, j) in square(n) {
        let ends = flows_of[i].iter().map(|&flow| end_row(flow, j));
        let uses = except(n, j).filter(|_| !flows_of[i].is_empty());
        let links = ends.chain(uses.map(|l| use_row(i, j.min(l), j.max(l))));
        draft.assignment((i, j), f[i * n + i] * d[j * n + j], links)?;
    }
    for (flow, &(i, k)) in flows.iter().enumerate() {
        for (j, l) in pairs(n) {
            let cost = 2.0 * f[i * n + k] * d[j * n + l];
            let sums = [
                end_row(flow, j),
                end_row(flow, l),
                use_row(i, j, l),
                use_row(k, j, l),
            ];
            draft.column(format_args!("y{i}_{k}_{j}_{l}"), cost, sums, [])?;
        }
    }
    Ok(())
}

/// The pairs i < k with an entry in `matrix`.
fn edges(n: usize, matrix: &[f64]) -> impl Iterator<Item = (usize, usize)> {
    pairs(n).filter(move |(i, k)| matrix[i * n + k] != 0.0)
}

fn symmetric_sparser_first(qap: &Qap) -> Result<(&[f64], &[f64]), ModelError> {
    let n = qap.size;
    for (matrix, m) in [("flow", &qap.flow), ("distance", &qap.distance)] {
        if let Some((row, column)) = pairs(n).find(|(i, k)| m[i * n + k] != m[k * n + i]) {
            return Err(ModelError::Asymmetric {
                matrix,
                row,
                column,
            });
        }
    }
    Ok(match swaps_roles(qap) {
        true => (&qap.distance, &qap.flow),
        false => (&qap.flow, &qap.distance),
    })
}
