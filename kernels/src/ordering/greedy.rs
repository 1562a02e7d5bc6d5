//! Approximate minimum degree and minimum fill.
//!
//! Most of the time of these methods goes to updating variables that are far from being chosen. So
//! a variable sleeps until its stage has come and the pivots' degrees approach its own first one.

use super::Graph;
use super::quotient::{Quotient, unjoined};
use crate::stop::{Stop, Stopped};

/// Variables of at most this degree are awake from the start.
const FIRST_REACH: u32 = 16;

/// What the next pivot minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Score {
    /// Its neighbours.
    Degree,
    /// The new entries that it causes, for each vertex that it eliminates.
    MeanFill,
    /// The same over the square root of their number, which favours merged variables less.
    Fill,
}

/// The vertices in their order of elimination. With `stages`, one to a vertex, those of a lower
/// stage come first.
pub fn greedy_order(
    graph: &Graph,
    score: Score,
    stages: Option<&[u8]>,
    stop: &Stop,
) -> Result<Vec<u32>, Stopped> {
    let mut quotient = Quotient::new(graph, score, stages);
    let last_stage = stages.and_then(|all| all.iter().copied().max());
    let mut reach = FIRST_REACH;
    for stage in 0..=last_stage.unwrap_or(0) {
        quotient.stage = stage;
        let mut sleepers = quotient.wake(reach);
        loop {
            let pivot = quotient.queue.pop();
            if let Some(pivot) = pivot {
                quotient.eliminate(pivot);
            } else if !sleepers {
                break;
            }
            let degree = pivot.map_or(reach, |pivot| quotient.elements[pivot].size);
            if sleepers && degree >= reach / 2 {
                reach = reach.saturating_mul(2);
                sleepers = quotient.wake(reach);
            }
            if quotient.work > 1 << 22 {
                quotient.work = 0;
                stop.check()?;
            }
        }
    }
    let mut order = quotient.order;
    let hubs = (0..graph.vertices()).filter(|&vertex| graph.is_hub(vertex));
    order.extend(hubs.map(|vertex| vertex as u32));
    Ok(order)
}

impl Quotient {
    /// Wakes the variables of this stage whose first degree is within `reach`, and brings their
    /// lists up to date. Returns whether others of the stage sleep on.
    fn wake(&mut self, reach: u32) -> bool {
        let (mut woken, mut sleepers) = (Vec::new(), false);
        self.mark += 1;
        for (vertex, variable) in self.variables.iter_mut().enumerate() {
            if !self.asleep[vertex] || variable.stage != self.stage || self.weights[vertex] == 0 {
                continue;
            }
            if variable.degree > reach {
                sleepers = true;
                continue;
            }
            // The variables move to the end of the list. Each element to come has taken the place
            // of an eliminated one, so it fits before them.
            let list = &mut self.lists[variable.start..][..variable.length as usize];
            let mut first = list.len();
            (variable.degree, variable.fill) = (0, 0.0);
            for at in (0..list.len()).rev() {
                let weight = self.weights[list[at] as usize];
                if weight > 0 {
                    first -= 1;
                    list[first] = list[at];
                    variable.degree += weight as u32;
                }
            }
            variable.start += first;
            variable.length -= first as u32;
            self.marks[vertex] = self.mark;
            woken.push(vertex);
        }
        if woken.is_empty() {
            return sleepers;
        }
        self.stored
            .retain(|&name| self.elements[name as usize].size > 0);
        for &name in &self.stored {
            let start = self.member_starts[name as usize];
            let others = self.elements[name as usize].size - 1;
            for &vertex in &self.members[start + 2..][..self.members[start + 1] as usize] {
                if self.marks[vertex as usize] == self.mark {
                    let variable = &mut self.variables[vertex as usize];
                    variable.start -= 1;
                    variable.length += 1;
                    variable.elements += 1;
                    variable.degree = variable.degree.saturating_add(others);
                    variable.fill += others as f32 * (others as f32 - 1.0);
                    self.lists[variable.start] = name;
                }
            }
        }
        for vertex in woken {
            let variable = &mut self.variables[vertex];
            variable.degree = variable.degree.min(self.remaining - 1);
            let pairs = variable.degree as f32 * (variable.degree as f32 - 1.0);
            variable.fill = unjoined(pairs, variable.fill);
            self.asleep[vertex] = false;
            self.enqueue(vertex);
        }
        sleepers
    }
}
