//! Elimination simulated on the quotient graph.
//!
//! A clique of fill is one *element*, which lists its *variables*. Degrees are the upper bounds of
//! Amestoy, Davis and Duff; the estimate of fill follows Rothberg and Eisenstat. Variables with the
//! same neighbours merge into one of greater weight.

use super::queue::Queue;
use super::{Graph, NONE, Score};

#[derive(Clone, Copy, Default)]
pub struct Variable {
    /// Its list in `Quotient::lists` holds `elements` elements and then variables.
    pub start: usize,
    pub length: u32,
    pub elements: u32,
    /// A bound on the weight of its neighbours.
    pub degree: u32,
    /// Twice the number of pairs of neighbours that are not yet adjacent, roughly.
    pub fill: f32,
    hash: u32,
    pub stage: u8,
}

/// An element has the number of the pivot that made it.
#[derive(Clone, Copy, Default)]
pub struct Element {
    /// The weight of its variables. Zero once another element has absorbed it.
    pub size: u32,
    /// The part of `size` outside the element of the pivot `measured_for`.
    outside: u32,
    measured_for: u32,
}

pub struct Quotient {
    score: Score,
    pub stage: u8,
    pub variables: Vec<Variable>,
    /// Zero once a variable is merged or eliminated, and negated while it is in the `front`.
    pub weights: Vec<i32>,
    /// A sleeping variable is a member of elements as any other, but its own list is not kept up.
    pub asleep: Vec<bool>,
    pub lists: Vec<u32>,
    pub elements: Vec<Element>,
    /// The variables of each element: from `member_starts` on, their number, the number that were
    /// asleep when it was formed, and then the members, those first.
    pub members: Vec<u32>,
    pub member_starts: Vec<usize>,
    /// The elements stored in `members`, in order.
    pub stored: Vec<u32>,
    compact_at: usize,
    /// The variables of the element being formed: those awake, and those asleep.
    front: Vec<u32>,
    sleeping_front: Vec<u32>,
    /// Merged variables form a ring.
    rings: Vec<u32>,
    hash_heads: Vec<u32>,
    hash_links: Vec<u32>,
    pub marks: Vec<usize>,
    pub mark: usize,
    pub remaining: u32,
    pub queue: Queue,
    pub order: Vec<u32>,
    pub work: usize,
}

impl Quotient {
    pub fn new(graph: &Graph, score: Score, stages: Option<&[u8]>) -> Self {
        let count = graph.vertices();
        let weights: Vec<i32> = (0..count)
            .map(|vertex| i32::from(!graph.is_hub(vertex)))
            .collect();
        let remaining = weights.iter().sum::<i32>() as u32;
        let variable = |vertex: usize| {
            let neighbours = graph.neighbours(vertex);
            let degree = if remaining as usize == count {
                neighbours.len() as u32
            } else {
                neighbours
                    .iter()
                    .map(|&other| weights[other as usize] as u32)
                    .sum()
            };
            Variable {
                start: graph.starts[vertex],
                length: neighbours.len() as u32,
                degree,
                stage: stages.map_or(0, |stages| stages[vertex]),
                ..Variable::default()
            }
        };
        Self {
            score,
            stage: 0,
            variables: (0..count).map(variable).collect(),
            weights,
            asleep: vec![true; count],
            lists: graph.neighbours.clone(),
            elements: vec![
                Element {
                    measured_for: NONE,
                    ..Element::default()
                };
                count
            ],
            members: Vec::new(),
            member_starts: vec![0; count],
            stored: Vec::new(),
            compact_at: graph.ends() + count,
            front: Vec::new(),
            sleeping_front: Vec::new(),
            rings: (0..count as u32).collect(),
            hash_heads: vec![NONE; count.next_power_of_two().min(1 << 13)],
            hash_links: vec![NONE; count],
            marks: vec![0; count],
            mark: 0,
            remaining,
            queue: Queue::new(count),
            order: Vec::with_capacity(count),
            work: 0,
        }
    }

    #[inline]
    pub fn enqueue(&mut self, vertex: usize) {
        let variable = &self.variables[vertex];
        let weight = self.weights[vertex] as f32;
        let score = match self.score {
            Score::Degree => variable.degree as f32,
            Score::MeanFill => variable.fill / weight,
            Score::Fill => variable.fill / weight.sqrt(),
        };
        self.queue.set(vertex, score);
    }

    pub fn eliminate(&mut self, pivot: usize) {
        self.emit(pivot);
        self.gather_front(pivot);
        self.measure_elements(pivot);
        let mut front = std::mem::take(&mut self.front);
        front.retain(|&vertex| self.update_list(vertex as usize, pivot));
        self.merge_twins(&front);
        front.retain(|&vertex| self.weights[vertex as usize] != 0);
        let weights = front
            .iter()
            .map(|&vertex| self.weights[vertex as usize].unsigned_abs());
        let size = weights.sum::<u32>() + self.sleeping_front.len() as u32;
        for &vertex in &self.sleeping_front {
            self.weights[vertex as usize] = 1;
        }
        for &vertex in &front {
            self.rescore(vertex as usize, size);
        }
        self.store_element(pivot, size, &front);
        self.front = front;
    }

    /// Appends a variable, and those merged with it, to the order.
    fn emit(&mut self, vertex: usize) {
        self.remaining -= std::mem::take(&mut self.weights[vertex]).unsigned_abs();
        let mut at = vertex as u32;
        loop {
            self.order.push(at);
            at = self.rings[at as usize];
            if at as usize == vertex {
                break;
            }
        }
    }

    /// Collects the pivot's neighbours, and absorbs its elements.
    fn gather_front(&mut self, pivot: usize) {
        let Variable {
            start,
            length,
            elements,
            ..
        } = self.variables[pivot];
        let list = &self.lists[start..start + length as usize];
        let (elements, variables) = list.split_at(elements as usize);
        self.front.clear();
        self.sleeping_front.clear();
        let mut gather = |vertices: &[u32]| {
            for &vertex in vertices {
                let weight = &mut self.weights[vertex as usize];
                if *weight > 0 {
                    *weight = -*weight;
                    if self.asleep[vertex as usize] {
                        self.sleeping_front.push(vertex);
                    } else {
                        self.front.push(vertex);
                    }
                }
            }
        };
        for &element in elements {
            if std::mem::take(&mut self.elements[element as usize].size) > 0 {
                let start = self.member_starts[element as usize];
                gather(&self.members[start + 2..][..self.members[start] as usize]);
            }
        }
        gather(variables);
    }

    /// Finds how much of each element that meets the front lies outside it.
    fn measure_elements(&mut self, pivot: usize) {
        for &vertex in &self.front {
            let variable = &self.variables[vertex as usize];
            let weight = self.weights[vertex as usize].unsigned_abs();
            for &name in &self.lists[variable.start..][..variable.elements as usize] {
                let element = &mut self.elements[name as usize];
                if element.measured_for != pivot as u32 {
                    element.measured_for = pivot as u32;
                    element.outside = element.size;
                    if element.size > 0 && !self.sleeping_front.is_empty() {
                        let start = self.member_starts[name as usize];
                        let sleepers =
                            &self.members[start + 2..][..self.members[start + 1] as usize];
                        let in_front = |&vertex: &u32| {
                            u32::from(
                                (self.weights[vertex as usize] < 0) & self.asleep[vertex as usize],
                            )
                        };
                        element.outside -= sleepers.iter().map(in_front).sum::<u32>();
                        self.work += sleepers.len();
                    }
                }
                element.outside = element.outside.saturating_sub(weight);
            }
        }
    }

    /// Replaces what the new element covers in a variable's list by that element. Leaves in
    /// `degree` and `fill` the parts that do not depend on the front's final size. Returns false if
    /// the variable has no neighbour outside the front, and so is eliminated at no cost.
    #[inline(always)]
    fn update_list(&mut self, vertex: usize, pivot: usize) -> bool {
        let variable = &mut self.variables[vertex];
        let list = &mut self.lists[variable.start..][..variable.length as usize];
        let weight = self.weights[vertex].unsigned_abs();
        self.work += list.len();
        let (mut kept, mut outside, mut adjacent_pairs, mut hash) = (0, 0_u64, 0_u64, 0_u32);
        for at in 0..variable.elements as usize {
            let name = list[at];
            let element = &mut self.elements[name as usize];
            let (beyond, alive) = (u64::from(element.outside), element.outside > 0);
            let others = u64::from(element.size.saturating_sub(weight));
            // An element inside the front is absorbed.
            element.size *= u32::from(alive);
            outside += beyond;
            adjacent_pairs =
                adjacent_pairs.wrapping_add(beyond * (2 * others).saturating_sub(beyond + 1));
            hash = hash.wrapping_add(name * u32::from(alive));
            list[kept] = name;
            kept += usize::from(alive);
        }
        let elements = kept;
        for at in variable.elements as usize..list.len() {
            let name = list[at];
            let weight = self.weights[name as usize];
            outside += weight.max(0) as u64;
            hash = hash.wrapping_add(name * u32::from(weight > 0));
            list[kept] = name;
            kept += usize::from(weight > 0);
        }
        if kept == 0 {
            self.queue.remove(vertex);
            self.emit(vertex);
            return false;
        }
        // There is room: the pivot, or an element that it absorbed, has left the list.
        list[kept] = list[elements];
        list[elements] = pivot as u32;
        variable.elements = elements as u32 + 1;
        variable.length = kept as u32 + 1;
        variable.degree = u64::from(variable.degree).min(outside) as u32;
        variable.fill = adjacent_pairs as f32;
        variable.hash = hash;
        let slot = hash as usize & (self.hash_heads.len() - 1);
        self.hash_links[vertex] = std::mem::replace(&mut self.hash_heads[slot], vertex as u32);
        true
    }

    /// Merges the variables of the front that have the same list.
    fn merge_twins(&mut self, front: &[u32]) {
        for &vertex in front {
            let slot = self.variables[vertex as usize].hash as usize & (self.hash_heads.len() - 1);
            let mut keeper = std::mem::replace(&mut self.hash_heads[slot], NONE);
            while keeper != NONE {
                if self.weights[keeper as usize] != 0 {
                    self.merge_into(keeper as usize);
                }
                keeper = self.hash_links[keeper as usize];
            }
        }
    }

    /// Merges into `keeper` its twins further down its hash chain.
    fn merge_into(&mut self, keeper: usize) {
        let key = |variable: &Variable| (variable.hash, variable.length);
        let list = |variable: &Variable| &self.lists[variable.start..][..variable.length as usize];
        let own = &self.variables[keeper];
        let mut marked = false;
        let mut next = self.hash_links[keeper];
        while next != NONE {
            let other = next as usize;
            next = self.hash_links[other];
            self.work += 1;
            if self.weights[other] == 0 || key(&self.variables[other]) != key(own) {
                continue;
            }
            if !std::mem::replace(&mut marked, true) {
                self.mark += 1;
                for &name in list(own) {
                    self.marks[name as usize] = self.mark;
                }
            }
            let mut names = list(&self.variables[other]).iter();
            if names.all(|&name| self.marks[name as usize] == self.mark) {
                self.weights[keeper] += std::mem::take(&mut self.weights[other]);
                self.rings.swap(keeper, other);
                self.queue.remove(other);
            }
        }
    }

    /// Completes a variable's degree and fill, now that the front is known to weigh `size`.
    #[inline]
    fn rescore(&mut self, vertex: usize, size: u32) {
        self.weights[vertex] = -self.weights[vertex];
        let weight = self.weights[vertex] as u32;
        let variable = &mut self.variables[vertex];
        let (inside, outside) = (size - weight, variable.degree.min(self.remaining - size));
        let pairs = outside as f32 * (outside as f32 - 1.0 + 2.0 * inside as f32);
        variable.fill = unjoined(pairs, variable.fill);
        variable.degree = inside + outside;
        self.enqueue(vertex);
    }

    fn store_element(&mut self, pivot: usize, size: u32, front: &[u32]) {
        if self.members.len() > self.compact_at {
            let mut end = 0;
            self.stored
                .retain(|&name| self.elements[name as usize].size > 0);
            for &name in &self.stored {
                let start = std::mem::replace(&mut self.member_starts[name as usize], end);
                let length = self.members[start] as usize + 2;
                self.members.copy_within(start..start + length, end);
                end += length;
            }
            self.members.truncate(end);
            self.compact_at = self.compact_at.max(2 * end);
        }
        self.elements[pivot].size = size;
        self.member_starts[pivot] = self.members.len();
        let sleepers = self.sleeping_front.len() as u32;
        self.members
            .extend([sleepers + front.len() as u32, sleepers]);
        self.members.extend_from_slice(&self.sleeping_front);
        self.members.extend_from_slice(front);
        self.stored.push(pivot as u32);
    }
}

/// The pairs that are not yet adjacent, of which `joined` is an estimate. It counts a pair once for
/// each element that holds it, so it cannot be believed in full.
#[inline]
pub fn unjoined(pairs: f32, joined: f32) -> f32 {
    (pairs - joined).max(0.4 * pairs)
}
