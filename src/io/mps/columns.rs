//! The COLUMNS section of an MPS file. A column may come in several blocks; a coefficient only once.

use std::hint::black_box;
use std::mem::replace;

use super::rows::Pairs;
use super::rows::{Role, Rows};
use crate::io::draft::Draft;
use crate::io::error::{Quoted, ReadError, Result, malformed};
use crate::model::entries::{try_filled, try_push};

/// An entry in a column's second block, or a later one.
struct LateEntry {
    place: (usize, usize),
    line: u64,
}

#[derive(Default)]
pub(super) struct Columns {
    pub in_integers: bool,
    /// Columns declared between integer markers, with their lines.
    pub marked: Vec<(usize, u64)>,
    current: Option<usize>,
    current_is_late: bool,
    late_entries: Vec<LateEntry>,
    has_cost: Vec<bool>,
    /// For each declared row, the last column with an entry in it.
    last_column: Vec<u32>,
}

impl Columns {
    #[inline]
    pub fn add(
        &mut self,
        draft: &mut Draft,
        rows: &Rows,
        line: u64,
        name: &str,
        pairs: Pairs,
    ) -> Result<()> {
        let column = match self.current {
            // In the fixed layout a blank name repeats the one above.
            Some(column) if name.is_empty() || draft.column_name(column) == name => column,
            _ => self.enter(draft, line, name)?,
        };
        self.last_column
            .try_reserve(rows.roles.len() - self.last_column.len())?;
        self.last_column.resize(rows.roles.len(), u32::MAX);
        for (declared, value) in pairs.into_iter().flatten() {
            let twice = match rows.roles[declared] {
                Role::Dropped => false,
                Role::Objective => {
                    draft.builder.model.lp.cost[column] = value;
                    replace(&mut self.has_cost[column], true)
                }
                Role::Constraint(row) => {
                    let place = (row as usize, column);
                    draft.builder.entries.push(place.0, column, value)?;
                    if self.current_is_late {
                        try_push(&mut self.late_entries, LateEntry { place, line })?;
                    }
                    replace(&mut self.last_column[declared], column as u32) == column as u32
                }
            };
            if twice {
                return Err(given_twice(
                    draft.column_name(column),
                    rows.names.get(declared),
                ));
            }
        }
        Ok(())
    }

    /// Brings into the cache what entries in the rows of these `names` will read.
    pub fn anticipate<'w>(&self, rows: &Rows, names: impl Iterator<Item = &'w [u8]>) {
        rows.anticipate(names, |row| {
            black_box((rows.roles[row], self.last_column.get(row).copied()));
        });
    }

    fn enter(&mut self, draft: &mut Draft, line: u64, name: &str) -> Result<usize> {
        if name.is_empty() {
            return Err(malformed("the first column has no name"));
        }
        let column = draft.column(name)?;
        self.current = Some(column);
        self.current_is_late = column < self.has_cost.len();
        if !self.current_is_late {
            try_push(&mut self.has_cost, false)?;
        }
        if self.in_integers {
            draft.mark_integer(line, column);
            try_push(&mut self.marked, (column, line))?;
        }
        Ok(column)
    }

    /// Finds a coefficient that is given in two blocks of one column.
    pub fn check_late_entries(&self, draft: &Draft) -> Result<()> {
        if self.late_entries.is_empty() {
            return Ok(());
        }
        let mut is_split = try_filled(false, self.has_cost.len())?;
        for entry in &self.late_entries {
            is_split[entry.place.1] = true;
        }
        let mut places = Vec::new();
        for place in draft
            .builder
            .entries
            .places()
            .filter(|place| is_split[place.1])
        {
            try_push(&mut places, place)?;
        }
        places.sort_unstable();
        let twice = places.windows(2).find(|pair| pair[0] == pair[1]);
        match twice.and_then(|pair| self.late_entries.iter().rfind(|late| late.place == pair[0])) {
            Some(&LateEntry {
                place: (row, column),
                line,
            }) => {
                let row = draft.builder.model.row_name(row);
                Err(given_twice(draft.column_name(column), &row).at(line))
            }
            None => Ok(()),
        }
    }
}

fn given_twice(column: &str, row: &str) -> ReadError {
    let (column, row) = (Quoted(column), Quoted(row));
    malformed(format!(
        "the coefficient of {column} in {row} is given twice, and solvers differ on what that means"
    ))
}
