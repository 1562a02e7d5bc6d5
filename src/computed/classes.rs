//! Folding symmetry on the data: classes of items, of pairs and of triples that are alike.
//!
//! The items are the facilities with their flows, or the locations with their distances. Two tuples of
//! one class have the same entries, and the same number of extensions into each longer class. So giving
//! all members of a class their mean value keeps a point of the relaxation feasible, at the same cost,
//! and one column can stand for the class's sum. Numbers are compared exactly, and nothing is hashed.

use std::collections::BTreeMap;

use splitlp_kernels::stop::{Stop, Stopped};
use splitlp_kernels::tiers::Pattern;

/// The classes of the tuples of one length, whose items all differ.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Classes {
    /// The class of each tuple, at the number that has its items as digits.
    of_tuple: Vec<u32>,
    /// One tuple of each class, as such a number.
    examples: Vec<u32>,
    /// How many tuples each class has.
    pub sizes: Vec<f64>,
    /// The class of each class's tuples without their last item. It ascends.
    faces: Vec<u32>,
}

/// The classes of a square matrix's tuples, for each length from zero up.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Folding {
    items: usize,
    pub by_length: Vec<Classes>,
}

impl Folding {
    /// Classes for tuples of up to `longest` of the `items`. Without `folds`, each tuple has its own.
    pub fn of(
        matrix: &[f64],
        items: usize,
        longest: usize,
        folds: bool,
        stop: &Stop,
    ) -> Result<Self, Stopped> {
        let colours = if folds {
            let colours = colours_by_items(matrix, items, stop)?;
            match longest {
                0..=2 => colours,
                _ => colours_by_paths(colours, items, stop)?,
            }
        } else {
            (0..matrix.len() as u32).collect()
        };
        let empty = Classes {
            of_tuple: vec![0],
            examples: vec![0],
            sizes: vec![1.0],
            faces: vec![0],
        };
        let mut by_length = vec![empty];
        for length in 0..longest {
            stop.check()?;
            by_length.push(extend(&by_length[length], length, &colours, items));
        }
        Ok(Self { items, by_length })
    }

    pub fn longest(&self) -> usize {
        self.by_length.len() - 1
    }

    pub fn count(&self, length: usize) -> usize {
        self.by_length[length].sizes.len()
    }

    /// The class of a tuple, whose items must differ.
    pub fn class_of(&self, tuple: impl IntoIterator<Item = usize>) -> usize {
        let (length, number) = (tuple.into_iter()).fold((0, 0), |(length, number), item| {
            (length + 1, number * self.items + item)
        });
        self.by_length[length].of_tuple[number] as usize
    }

    /// One tuple of each class.
    pub fn examples(&self, length: usize) -> impl Iterator<Item = Vec<usize>> {
        let examples = self.by_length[length].examples.iter();
        examples.map(move |&number| digits(number as usize, length, self.items).collect())
    }

    /// The pattern of the blocks whose columns are the classes of this `length`.
    pub fn pattern(&self, length: usize) -> Pattern {
        let (classes, shorter) = (&self.by_length[length], &self.by_length[length - 1]);
        let degrees = (classes.sizes.iter().zip(&classes.faces))
            .map(|(size, &face)| (size / shorter.sizes[face as usize]) as f32);
        // On a side, the item at that place is the one that the parent lacks, and so comes last.
        let turn = |side: usize| {
            let turned = |mut tuple: Vec<usize>| {
                tuple[side..].rotate_left(1);
                self.class_of(tuple) as u32
            };
            self.examples(length).map(turned).collect()
        };
        let turns: Vec<Vec<u32>> = (0..length - 1).map(turn).collect();
        let children = self.items + 1 - length;
        Pattern::new(&classes.faces, degrees.collect(), &turns, children)
    }
}

fn digits(number: usize, length: usize, base: usize) -> impl Iterator<Item = usize> + Clone {
    (0..length as u32)
        .rev()
        .map(move |place| number / base.pow(place) % base)
}

/// The classes of tuples that are one item longer. Such a tuple is known by the class of the shorter
/// one, and by the colours of the new item's pairs with the old.
fn extend(shorter: &Classes, length: usize, colours: &[u32], items: usize) -> Classes {
    let mut keyed = Vec::new();
    for (number, &face) in shorter.of_tuple.iter().enumerate() {
        let old = digits(number, length, items);
        let is_new = |item: &usize| face != u32::MAX && old.clone().all(|old| old != *item);
        for item in (0..items).filter(is_new) {
            let mut key = [face, colours[item * items + item], 0, 0];
            for (colour, old) in key[2..].iter_mut().zip(old.clone()) {
                *colour = colours[old * items + item];
            }
            keyed.push((key, (number * items + item) as u32));
        }
    }
    keyed.sort_unstable();
    let mut classes = Classes {
        of_tuple: vec![u32::MAX; shorter.of_tuple.len() * items],
        ..Classes::default()
    };
    for (class, members) in keyed.chunk_by(|a, b| a.0 == b.0).enumerate() {
        for &(_, number) in members {
            classes.of_tuple[number as usize] = class as u32;
        }
        classes.faces.push(members[0].0[0]);
        classes.examples.push(members[0].1);
        classes.sizes.push(members.len() as f64);
    }
    classes
}

/// Numbers the distinct keys in the order in which they first come, and counts them.
fn numbered<K: Ord>(keys: impl Iterator<Item = K>) -> (Vec<u32>, usize) {
    let mut known = BTreeMap::new();
    let number = |key| {
        let next = known.len() as u32;
        *known.entry(key).or_insert(next)
    };
    (keys.map(number).collect(), known.len())
}

/// A colour for each ordered pair, the diagonal included: its two entries, and its items' colours.
/// Items are split until those of one colour have the same pairs.
fn colours_by_items(matrix: &[f64], n: usize, stop: &Stop) -> Result<Vec<u32>, Stopped> {
    // Adding zero turns −0 into 0.
    let bits = |i: usize, k: usize| (matrix[i * n + k] + 0.0).to_bits();
    let pairs = || (0..n).flat_map(|i| (0..n).map(move |k| (i, k)));
    let (entries, _) = numbered(pairs().map(|(i, k)| (i == k, bits(i, k), bits(k, i))));
    let (mut items, mut count) = (vec![0; n], 1);
    loop {
        stop.check()?;
        let surroundings = |i: usize| {
            let mut pairs: Vec<_> = (0..n).map(|k| (entries[i * n + k], items[k])).collect();
            pairs.sort_unstable();
            (items[i], pairs)
        };
        let (finer, finer_count) = numbered((0..n).map(surroundings));
        if finer_count == std::mem::replace(&mut count, finer_count) {
            return Ok(numbered(pairs().map(|(i, k)| (items[i], items[k], entries[i * n + k]))).0);
        }
        items = finer;
    }
}

/// Splits the colours of pairs until those of one colour are joined by the same paths through a third
/// item, which is the two-dimensional Weisfeiler-Leman method. Classes of triples need that.
fn colours_by_paths(mut colours: Vec<u32>, n: usize, stop: &Stop) -> Result<Vec<u32>, Stopped> {
    let mut count = 0;
    while count < colours.len() {
        stop.check()?;
        let paths = |pair: usize| {
            let (i, k) = (pair / n, pair % n);
            let mut paths: Vec<_> = (0..n)
                .map(|p| (colours[i * n + p], colours[p * n + k]))
                .collect();
            paths.sort_unstable();
            (colours[pair], paths)
        };
        let (finer, finer_count) = numbered((0..n * n).map(paths));
        if finer_count == std::mem::replace(&mut count, finer_count) {
            break;
        }
        colours = finer;
    }
    Ok(colours)
}
