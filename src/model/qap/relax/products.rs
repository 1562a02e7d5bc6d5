//! The Adams-Johnson relaxation, and level 2 on top of it.
//!
//! `y{i}_{j}_{k}_{l}`, with i < k, stands for x(i,j)·x(k,l). Its sum over l (the row `f{i}_{j}_{k}`) or
//! over k (`l{i}_{j}_{l}`) is x(i,j). At level 2, `z{i}_{j}_{k}_{l}_{p}_{q}`, with i < k < p, stands for
//! a product of three. Its sum over one factor's location (a row `F…`) or facility (`L…`) is the y of the
//! other two.

use super::Unbuilt;
use super::draft::{Counts, Draft};
use crate::model::qap::{Qap, except, pair_index, pairs, square};

/// A facility and its location.
type Placement = (usize, usize);

/// The columns y, and the rows that link them to x.
pub(super) fn of_two(size: usize) -> Counts {
    let (n, others) = (size as u64, size.saturating_sub(1) as u64);
    let (rows, columns) = (n * n * 2 * others, (n * others).pow(2) / 2);
    Counts {
        rows,
        columns,
        entries: rows + 4 * columns,
        indices: 3 * rows + 4 * columns,
    }
}

/// The columns z, and the rows that link them to y.
pub(super) fn of_three(size: usize) -> Counts {
    let (twos, thirds) = (of_two(size).columns, size.saturating_sub(2) as u64);
    let (rows, columns) = (twos * 2 * thirds, twos * thirds * thirds / 3);
    Counts {
        rows,
        columns,
        entries: rows + 6 * columns,
        indices: 5 * rows + 6 * columns,
    }
}

/// Where the link rows stand. After the assignment rows, each x has a row for every other facility and
/// then for every other location. Each y then has the same.
struct Links {
    n: usize,
}

impl Links {
    fn of_single(&self, (i, j): Placement) -> std::ops::Range<usize> {
        let count = 2 * (self.n - 1);
        let first = 2 * self.n + (i * self.n + j) * count;
        first..first + count
    }

    fn of_pair(&self, (i, j): Placement, (k, l): Placement) -> std::ops::Range<usize> {
        let (n, count) = (self.n, 2 * (self.n - 2));
        let pair = (pair_index(n, i, k) * n + j) * (n - 1) + rank(l, [j]);
        let first = self.of_single((n - 1, n - 1)).end + pair * count;
        first..first + count
    }

    /// The two rows of `a` that hold its product with (k,l).
    fn single_times(&self, a: Placement, (k, l): Placement) -> [usize; 2] {
        let first = self.of_single(a).start;
        [first + rank(k, [a.0]), first + self.n - 1 + rank(l, [a.1])]
    }

    /// The two rows of the pair `a`, `b` that hold its product with (p,q).
    fn pair_times(&self, a: Placement, b: Placement, (p, q): Placement) -> [usize; 2] {
        let first = self.of_pair(a, b).start;
        let by_location = first + self.n - 2 + rank(q, [a.1, b.1]);
        [first + rank(p, [a.0, b.0]), by_location]
    }
}

/// The place of `index` among the indices that are not `taken`.
fn rank<const N: usize>(index: usize, taken: [usize; N]) -> usize {
    index - taken.iter().filter(|&&other| other < index).count()
}

/// Adds all but the assignment rows.
pub(super) fn add(qap: &Qap, is_level_two: bool, draft: &mut Draft<'_>) -> Result<(), Unbuilt> {
    let (n, f, d) = (qap.size, &qap.flow, &qap.distance);
    let links = Links { n };
    for (i, j) in square(n) {
        for k in except(n, i) {
            draft.row(format_args!("f{i}_{j}_{k}"), 0.0, 0.0)?;
        }
        for l in except(n, j) {
            draft.row(format_args!("l{i}_{j}_{l}"), 0.0, 0.0)?;
        }
        draft.assignment((i, j), f[i * n + i] * d[j * n + j], links.of_single((i, j)))?;
    }
    for (i, k) in pairs(n) {
        for (j, l) in square(n).filter(|(j, l)| j != l) {
            let (a, b) = ((i, j), (k, l));
            let mut own_links = 0..0;
            if is_level_two {
                own_links = links.of_pair(a, b);
                for p in except(n, i).filter(|&p| p != k) {
                    draft.row(format_args!("F{i}_{j}_{k}_{l}_{p}"), 0.0, 0.0)?;
                }
                for q in except(n, j).filter(|&q| q != l) {
                    draft.row(format_args!("L{i}_{j}_{k}_{l}_{q}"), 0.0, 0.0)?;
                }
            }
            let cost = f[i * n + k] * d[j * n + l] + f[k * n + i] * d[l * n + j];
            let ([fa, la], [fb, lb]) = (links.single_times(a, b), links.single_times(b, a));
            let name = format_args!("y{i}_{j}_{k}_{l}");
            draft.column(name, cost, [fa, la, fb, lb], own_links)?;
        }
    }
    match is_level_two {
        true => add_triples(&links, draft),
        false => Ok(()),
    }
}

fn add_triples(links: &Links, draft: &mut Draft<'_>) -> Result<(), Unbuilt> {
    let n = links.n;
    for (i, k, p) in pairs(n).flat_map(|(i, k)| (k + 1..n).map(move |p| (i, k, p))) {
        for (j, l) in square(n).filter(|(j, l)| j != l) {
            for q in except(n, j).filter(|&q| q != l) {
                let (a, b, c) = ((i, j), (k, l), (p, q));
                let [f_ab, l_ab] = links.pair_times(a, b, c);
                let [f_ac, l_ac] = links.pair_times(a, c, b);
                let [f_bc, l_bc] = links.pair_times(b, c, a);
                let sums = [f_ab, l_ab, f_ac, l_ac, f_bc, l_bc];
                draft.column(format_args!("z{i}_{j}_{k}_{l}_{p}_{q}"), 0.0, sums, [])?;
            }
        }
    }
    Ok(())
}
