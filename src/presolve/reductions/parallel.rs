//! Finds the rows, or the columns, that are multiples of one another.

use splitlp_kernels::team::Team;

use crate::cost::VECTOR_GRAIN;
use crate::presolve::matrix::Entry;
use crate::presolve::rounding::ROUNDING;

/// A row or column, which is `scale` times what its class has in common.
#[derive(Clone, Copy)]
pub struct Member {
    pub line: usize,
    pub scale: f64,
    /// Equal for members of one class.
    pub class: usize,
}

/// The members of every class of two or more among `lines`, class by class. `width` bounds the
/// indices of their entries.
pub fn classes<I: Iterator<Item = Entry>>(
    lines: impl Iterator<Item = usize>,
    width: usize,
    entries: impl Fn(usize) -> I + Sync,
    team: &Team,
) -> Vec<Member> {
    let pattern =
        |line| entries(line).fold(0, |sum: u64, entry| sum.wrapping_add(mix(entry.0 as u64)));
    let mut hashed: Vec<(u64, usize)> = lines.map(|line| (0, line)).collect();
    team.assign(&mut hashed, VECTOR_GRAIN, |_, (hash, line)| {
        *hash = pattern(*line)
    });
    drop_most_loners(&mut hashed);

    let leading = |line| {
        entries(line)
            .min_by_key(|entry| entry.0)
            .map_or(1.0, |entry| entry.1)
    };
    team.assign(&mut hashed, VECTOR_GRAIN, |_, (hash, line)| {
        let scale = leading(*line);
        // Single precision hides rounding error from the hash.
        let word =
            |(index, a): Entry| (index as u64) << 32 | u64::from(((a / scale) as f32).to_bits());
        *hash = entries(*line).fold(0, |sum, entry| sum.wrapping_add(mix(word(entry))));
    });
    drop_most_loners(&mut hashed);
    hashed.sort_unstable();

    let mut members = Vec::new();
    let mut common = vec![0.0; width];
    for run in hashed
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|run| run.len() > 1)
    {
        let class = run[0].1;
        let (scale, len) = (leading(class), entries(class).count());
        entries(class).for_each(|(index, a)| common[index] = a / scale);
        for &(_, line) in run {
            let scale = leading(line);
            let agrees =
                |(index, a): Entry| (a - scale * common[index]).abs() <= ROUNDING * a.abs();
            if entries(line).all(agrees) && entries(line).count() == len {
                members.push(Member { line, scale, class });
            }
        }
        entries(class).for_each(|(index, _)| common[index] = 0.0);
    }
    members
}

/// Drops lines whose hash is surely unique, which is much cheaper than sorting them.
fn drop_most_loners(hashed: &mut Vec<(u64, usize)>) {
    let mask = (8 * hashed.len()).next_power_of_two() - 1;
    let mut counts = vec![0_u8; mask + 1];
    for &(hash, _) in hashed.iter() {
        let count = &mut counts[hash as usize & mask];
        *count = count.saturating_add(1);
    }
    hashed.retain(|&(hash, _)| counts[hash as usize & mask] > 1);
}

pub fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x5851_f42d_4c95_7f2d) * 0x9e37_79b9_7f4a_7c15;
    let folded = (product >> 64) as u64 ^ product as u64;
    folded.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32)
}
