//! The largest of many numbers, few of which change between one question and the next.

/// Children of a node: one cache line of keys.
const FAN: usize = 16;

/// A tree in which each node is at least as large as its children. A change only ever raises the
/// nodes above it; the search lowers those that it finds too high.
#[derive(Default)]
pub(super) struct Ranking {
    /// The leaves first, and last the root. The others are padded to whole nodes.
    levels: Vec<Vec<i32>>,
}

/// The leading bits of a number that is not negative keep its order.
#[inline(always)]
fn key(merit: f64) -> i32 {
    (merit.to_bits() >> 32) as i32
}

#[inline(always)]
fn largest(keys: &[i32; FAN]) -> i32 {
    keys.iter().fold(0, |most, &key| most.max(key))
}

impl Ranking {
    pub fn assign(&mut self, merits: impl Iterator<Item = f64>) {
        let mut level = self.levels.drain(..).next().unwrap_or_default();
        level.clear();
        level.extend(merits.map(key));
        while self.levels.is_empty() || level.len() > 1 {
            level.resize(level.len().max(1).next_multiple_of(FAN), 0);
            let parents = level.as_chunks().0.iter().map(largest).collect();
            self.levels.push(std::mem::replace(&mut level, parents));
        }
        self.levels.push(level);
    }

    #[inline(always)]
    pub fn set(&mut self, mut index: usize, merit: f64) {
        let key = key(merit);
        self.levels[0][index] = key;
        for level in &mut self.levels[1..] {
            index /= FAN;
            if level[index] >= key {
                break;
            }
            level[index] = key;
        }
    }

    /// The index of the largest merit, unless none is positive.
    pub fn best(&mut self) -> Option<usize> {
        let root = self.levels.len() - 1;
        let (mut level, mut node) = (root, 0);
        while level > 0 {
            let children = self.levels[level - 1].as_chunks::<FAN>().0[node];
            let most = largest(&children);
            let was_too_high = most < std::mem::replace(&mut self.levels[level][node], most);
            if was_too_high && level < root {
                (level, node) = (level + 1, node / FAN);
            } else if most == 0 {
                return None;
            } else {
                let child = children.iter().position(|&key| key == most)?;
                (level, node) = (level - 1, FAN * node + child);
            }
        }
        Some(node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_largest_as_merits_rise_and_fall() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in [1, 16, 17, 700] {
            let mut merits = vec![0.0; length];
            let mut ranking = Ranking::default();
            ranking.assign(merits.iter().copied());
            for _ in 0..2000 {
                let best = ranking.best();
                let most = merits.iter().copied().fold(0.0, f64::max);
                assert_eq!(
                    best.map(|index| merits[index]),
                    (most > 0.0).then_some(most)
                );
                let index = best.filter(|_| rng.bool()).unwrap_or(rng.usize(..length));
                merits[index] = f64::from(rng.u8(..) / 2 * rng.u8(..2));
                ranking.set(index, merits[index]);
            }
        }
    }
}
