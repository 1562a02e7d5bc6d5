//! The numeric factorisation.
//!
//! Workers claim the schedule's tasks in order. A tile waits for each source only when it comes to
//! that update, so work on later panels overlaps the end of earlier ones, with no barrier.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicPtr, AtomicUsize};

use pulp::{Arch, WithSimd};

use super::columns::column_mut;
use super::panel;
use super::parameters::BLOCKING;
use super::schedule::{Schedule, Task};
use super::structure::{Panel, Structure};
use super::update::{Buffers, Source, Target};
use crate::dense::{MatMut, MatRef, Real, ReborrowMut};
use crate::ordering::NONE;
use crate::stop::{Stop, Stopped};
use crate::team::{Milestones, Relay, Team};

/// The numbers of one matrix K.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    /// W, one entry to a column of the sparse matrix; those of the border are ignored.
    pub weights: &'a [f64],
    /// One entry to a vertex.
    pub diagonal: &'a [f64],
    /// For each vertex the least pivot that is believed, with the sign that the pivot must have.
    pub floors: &'a [f64],
    /// A positive pivot below its floor becomes the floor times this; a negative one, the floor.
    pub boost: f64,
}

/// The values of L and D for one [`Structure`].
pub struct Factor<T> {
    pub(super) structure: Structure,
    pub(super) values: Vec<T>,
    schedule: Schedule,
    /// The finished tiles of each panel.
    progress: Milestones,
    /// Made by the worker that first needs it.
    scratch: Vec<Option<Scratch<T>>>,
}

struct Scratch<T> {
    places: Vec<u32>,
    buffers: Buffers<T>,
    work: usize,
}

impl<T: Real> Factor<T> {
    /// Allocates the values, and plans factorisations on `threads` threads.
    pub fn new(structure: Structure, threads: usize) -> Self {
        Self::holding(vec![T::default(); structure.stored()], structure, threads)
    }

    /// Like [`new`](Self::new), but in this factor's memory where that is enough.
    pub fn restructured(self, structure: Structure, threads: usize) -> Self {
        let mut values = self.values;
        if values.len() < structure.stored() {
            drop(values);
            values = vec![T::default(); structure.stored() + structure.stored() / 8];
        }
        Self::holding(values, structure, threads)
    }

    fn holding(values: Vec<T>, structure: Structure, threads: usize) -> Self {
        let schedule = Schedule::new(&structure, threads);
        Self {
            values,
            progress: Milestones::new(structure.panels.len()),
            scratch: (0..schedule.workers).map(|_| None).collect(),
            schedule,
            structure,
        }
    }

    pub fn structure(&self) -> &Structure {
        &self.structure
    }

    /// Frees the values.
    pub fn into_structure(self) -> Structure {
        self.structure
    }

    /// Factors K, and returns the number of pivots that were replaced.
    pub fn compute(
        &mut self,
        values: Values<'_>,
        team: &Team,
        stop: &Stop,
    ) -> Result<usize, Stopped> {
        let job = Job {
            structure: &self.structure,
            schedule: &self.schedule,
            input: values,
            output: AtomicPtr::new(self.values.as_mut_ptr()),
            borrow: PhantomData,
            simd: Arch::new(),
            stop,
            replaced: AtomicUsize::new(0),
        };
        let perform = |task: usize, scratch: &mut Option<Scratch<T>>, relay: &mut Relay<'_>| {
            let scratch = scratch.get_or_insert_with(|| Scratch {
                places: vec![0; job.structure.size()],
                buffers: Buffers::new(job.structure),
                work: 0,
            });
            job.simd.dispatch(Worker {
                job: &job,
                task: &job.schedule.tasks[task],
                scratch,
                relay,
            })
        };
        let tasks = self.schedule.tasks.len();
        team.pipeline(tasks, &mut self.progress, &mut self.scratch, perform)
            .ok_or_else(|| stop.check().err().unwrap_or(Stopped::Interrupted))?;
        Ok(job.replaced.into_inner())
    }
}

/// One factorisation, shared by its workers.
struct Job<'a, T> {
    structure: &'a Structure,
    schedule: &'a Schedule,
    input: Values<'a>,
    output: AtomicPtr<T>,
    borrow: PhantomData<&'a mut [T]>,
    simd: Arch,
    stop: &'a Stop,
    replaced: AtomicUsize,
}

/// A closure in its place would be called through a shim that is not inlined, and so lose the SIMD level.
struct Worker<'a, 'b, 'c, T> {
    job: &'a Job<'b, T>,
    task: &'a Task,
    scratch: &'a mut Scratch<T>,
    relay: &'a mut Relay<'c>,
}

impl<T: Real> WithSimd for Worker<'_, '_, '_, T> {
    type Output = Option<()>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _simd: S) -> Option<()> {
        let (panels, rows) = match self.task {
            Task::Run(panels) => (panels.clone(), 0..usize::MAX),
            Task::Tile { panel, rows } => (*panel..panel + 1, rows.clone()),
        };
        let is_awaited = self.job.schedule.workers > 1;
        for panel in panels {
            (self.job).form_tile(panel, rows.clone(), self.scratch, self.relay)?;
            if is_awaited {
                self.relay.raise(panel);
            }
        }
        Some(())
    }
}

impl<T: Real> Job<'_, T> {
    /// Assembles, updates and factors some rows of a panel; `0..usize::MAX` in a run of whole ones.
    /// Returns `None` if the factorisation is abandoned.
    #[inline(always)]
    fn form_tile(
        &self,
        index: usize,
        tile: Range<usize>,
        scratch: &mut Scratch<T>,
        relay: &mut Relay<'_>,
    ) -> Option<()> {
        let (structure, in_run) = (self.structure, tile.end == usize::MAX);
        let panel = &structure.panels[index];
        let (width, height) = (panel.width as usize, panel.height as usize);
        let tile = tile.start..tile.end.min(height);
        let all_rows = structure.rows(panel);
        let rows = &all_rows[tile.clone()];
        let whole = rows.len() == height;
        if !whole {
            all_rows
                .iter()
                .for_each(|&row| scratch.places[row as usize] = NONE);
        }
        for (place, &row) in (0..).zip(rows) {
            scratch.places[row as usize] = place;
        }
        // SAFETY: the tile lies in the panel, each task is claimed once, tiles do not overlap, and
        // nobody reads this one before `progress` counts it.
        let block = unsafe {
            let first = self.start_of(panel).add(tile.start);
            MatMut::from_raw_parts_mut(first, rows.len(), width, 1, height as isize)
        };
        let mut target = Target {
            block,
            first_column: panel.first as usize,
            places: &scratch.places,
        };
        self.assemble(panel, &mut target, tile.start == 0);

        for update in structure.updates(index) {
            let from = &structure.panels[update.source as usize];
            let source_rows = structure.rows(from);
            let columns = update.first as usize..(update.first + update.count) as usize;
            let mut span = columns.start..source_rows.len();
            if !whole {
                let before = |row: u32| source_rows.partition_point(|&other| other < row);
                span = before(rows[0])..before(rows[rows.len() - 1] + 1);
                if span.is_empty() {
                    continue;
                }
            }
            if !in_run {
                relay.wait(
                    update.source as usize,
                    self.schedule.tiles[update.source as usize],
                )?;
            }
            self.account(
                span.len() * columns.len() * from.width as usize,
                &mut scratch.work,
            )?;
            // SAFETY: the source is finished, by the wait or as an earlier panel of this run, and
            // is not written again. Its rows in the span are rows of the panel, as `Structure`
            // guarantees, and lie within the tile, whose places were set above.
            unsafe {
                let values = std::slice::from_raw_parts(self.start_of(from), from.values().len());
                let source = Source {
                    values,
                    rows: source_rows,
                    width: from.width as usize,
                    columns,
                    span,
                };
                target.subtract(&source, &mut scratch.buffers);
            }
        }

        self.account(rows.len() * width * width, &mut scratch.work)?;
        self.factor_tile(index, target.block, tile.start == 0, relay)
    }

    #[inline(always)]
    fn assemble(&self, panel: &Panel, target: &mut Target<'_, T>, has_diagonal: bool) {
        let Structure {
            order, assembly, ..
        } = self.structure;
        for (c, column) in panel.columns().enumerate() {
            let entries = column_mut(target.block.rb_mut(), c);
            entries.fill(T::default());
            assembly.add_column(column, self.input.weights, target.places, entries);
            if has_diagonal {
                entries[c] += T::of(self.input.diagonal[order[column] as usize]);
            }
        }
    }

    #[inline(always)]
    fn factor_tile(
        &self,
        index: usize,
        block: MatMut<'_, T>,
        has_diagonal: bool,
        relay: &mut Relay<'_>,
    ) -> Option<()> {
        let panel = &self.structure.panels[index];
        let (first, width) = (panel.first as usize, panel.width as usize);
        let accept = |column: usize, pivot: T| self.accept(column, pivot);
        if !has_diagonal {
            // The other tiles all wait here, so the first to be counted is the diagonal one.
            relay.wait(index, 1)?;
            // SAFETY: the diagonal block is finished, and lies outside every other tile.
            let diagonal = unsafe {
                MatRef::from_raw_parts(self.start_of(panel), width, width, 1, panel.height as isize)
            };
            panel::finish_rows(self.simd, diagonal, block);
        } else if width <= BLOCKING.unblocked_width {
            panel::factor_narrow(block, first, &accept);
        } else {
            panel::factor(self.simd, block, first, &accept);
        }
        Some(())
    }

    #[inline(always)]
    fn accept(&self, column: usize, pivot: T) -> T {
        let floor = self.input.floors[self.structure.order[column] as usize];
        if pivot.wide() * floor.signum() >= floor.abs() {
            return pivot;
        }
        self.replaced.fetch_add(1, Relaxed);
        T::of(if floor > 0.0 {
            floor * self.input.boost
        } else {
            floor
        })
    }

    #[inline(always)]
    fn start_of(&self, panel: &Panel) -> *mut T {
        self.output.load(Relaxed).wrapping_add(panel.values_at)
    }

    #[inline(always)]
    fn account(&self, work: usize, since_check: &mut usize) -> Option<()> {
        *since_check += work;
        if *since_check > BLOCKING.work_per_check {
            *since_check = 0;
            self.stop.check().ok()?;
        }
        Some(())
    }
}
