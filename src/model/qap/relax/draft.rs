//! A relaxation under construction, in arrays of their final size.

use std::collections::TryReserveError;
use std::fmt::{self, Write};
use std::ops::Add;

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::Stop;

use super::{RelaxationSize, Unbuilt};
use crate::model::Model;
use crate::model::check::{self, Place};

/// Rows and columns between two looks at the limits: about a millisecond.
const LINES_BETWEEN_CHECKS: usize = 1 << 13;

/// What a part of a relaxation holds. With at most 1000 facilities no count overflows.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub rows: u64,
    pub columns: u64,
    pub entries: u64,
    /// The numbers in all the names: two in `x3_4`.
    pub indices: u64,
}

impl Counts {
    /// The columns x, and the rows that make them an assignment.
    pub fn of_assignments(size: usize) -> Self {
        let n = size as u64;
        Self {
            rows: 2 * n,
            columns: n * n,
            entries: 2 * n * n,
            indices: 2 * n + 2 * n * n,
        }
    }

    pub fn size(self, facilities: usize) -> RelaxationSize {
        let digits = facilities.saturating_sub(1).to_string().len() as u64;
        // A row has two bounds and its name's end. A column also has a cost and a start. An entry has
        // a row and a value, and an index in a name follows a letter or an underscore.
        let parts = [
            (self.rows, 24),
            (self.columns, 40),
            (self.entries, 12),
            (self.indices, digits + 1),
        ];
        let bytes = parts.map(|(count, each)| count.saturating_mul(each));
        RelaxationSize {
            rows: self.rows,
            columns: self.columns,
            entries: self.entries,
            bytes: bytes.into_iter().fold(0, u64::saturating_add),
        }
    }
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            rows: self.rows + other.rows,
            columns: self.columns + other.columns,
            entries: self.entries + other.entries,
            indices: self.indices + other.indices,
        }
    }
}

/// It starts with the 2n assignment rows. A column may name rows that are added later.
pub(super) struct Draft<'a> {
    facilities: usize,
    /// Complete but for its matrix, which the next three make.
    model: Model,
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
    name: String,
    stop: Option<&'a Stop>,
}

impl<'a> Draft<'a> {
    /// `size` is within the limits of a model.
    pub fn new(facilities: usize, size: RelaxationSize, stop: &'a Stop) -> Result<Self, Unbuilt> {
        let mut draft = Self {
            facilities,
            model: Model::default(),
            starts: Vec::new(),
            indices: Vec::new(),
            values: Vec::new(),
            name: String::new(),
            stop: (!size.is_small()).then_some(stop),
        };
        draft.check_stop()?;
        draft.values = with_room(size.entries)?;
        draft.check_stop()?;
        draft.indices = with_room(size.entries)?;
        draft.starts = with_room(size.columns + 1)?;
        draft.starts.push(0);
        let lp = &mut draft.model.lp;
        for list in [&mut lp.cost, &mut lp.column_lower, &mut lp.column_upper] {
            *list = with_room(size.columns)?;
        }
        (lp.row_lower, lp.row_upper) = (with_room(size.rows)?, with_room(size.rows)?);
        for side in ['a', 'b'] {
            for i in 0..facilities {
                draft.row(format_args!("{side}{i}"), 1.0, 1.0)?;
            }
        }
        Ok(draft)
    }

    /// The rows so far.
    pub fn rows(&self) -> usize {
        self.model.lp.row_lower.len()
    }

    pub fn row(&mut self, name: fmt::Arguments<'_>, lower: f64, upper: f64) -> Result<(), Unbuilt> {
        self.begin_line(name)?;
        self.model.row_names.try_push(&self.name)?;
        self.model.lp.row_lower.push(lower);
        self.model.lp.row_upper.push(upper);
        Ok(())
    }

    /// Adds a column from 0 up, with 1 in each of the rows `sums` and −1 in each of `links`.
    pub fn column<const N: usize>(
        &mut self,
        name: fmt::Arguments<'_>,
        cost: f64,
        sums: [usize; N],
        links: impl IntoIterator<Item = usize>,
    ) -> Result<(), Unbuilt> {
        self.begin_line(name)?;
        self.model.column_names.try_push(&self.name)?;
        let lp = &mut self.model.lp;
        lp.cost
            .push(check::finite(Place::Cost(lp.cost.len()), cost)?);
        lp.column_lower.push(0.0);
        lp.column_upper.push(f64::INFINITY);
        self.indices.extend(sums.map(|row| row as u32));
        self.values.extend([1.0; N]);
        self.indices.extend(links.into_iter().map(|row| row as u32));
        self.values.resize(self.indices.len(), -1.0);
        self.starts.push(self.indices.len());
        Ok(())
    }

    /// Adds x(i,j), with −1 in each of the rows `links`.
    pub fn assignment(
        &mut self,
        (i, j): (usize, usize),
        cost: f64,
        links: impl IntoIterator<Item = usize>,
    ) -> Result<(), Unbuilt> {
        let sums = [i, self.facilities + j];
        self.column(format_args!("x{i}_{j}"), cost, sums, links)
    }

    pub fn finish(mut self) -> Model {
        let rows = self.rows();
        self.model.lp.matrix =
            SparseMatrix::from_parts(rows, self.starts, self.indices, self.values).share_values();
        self.model
    }

    /// Spells the name of a row or column, and now and then looks at the limits.
    fn begin_line(&mut self, name: fmt::Arguments<'_>) -> Result<(), Unbuilt> {
        if (self.rows() + self.starts.len()).is_multiple_of(LINES_BETWEEN_CHECKS) {
            self.check_stop()?;
        }
        self.name.clear();
        self.name.write_fmt(name).expect("a string takes any text");
        Ok(())
    }

    fn check_stop(&self) -> Result<(), Unbuilt> {
        (self.stop.map_or(Ok(()), Stop::check)).map_err(Unbuilt::Stopped)
    }
}

fn with_room<T>(items: u64) -> Result<Vec<T>, TryReserveError> {
    let mut list = Vec::new();
    list.try_reserve_exact(items as usize)?;
    Ok(list)
}
