//! From a name in a basis file to the model's row or column.
//!
//! A basis may have been written for the model as it was given, as one of its written files has it,
//! or as Clp has read it. Each of these spells an awkward or missing name in its own way.

use crate::Model;
use crate::io::error::Result;
use crate::io::labels::{Labels, Rules, is_visible};
use crate::io::lp;
use crate::io::name_index::NameIndex;
use crate::model::Names;

/// Clp drops the spaces from a model's names.
const CLP_RULES: Rules = Rules {
    allows: is_visible,
    stand_in: None,
    max_length: usize::MAX,
    needs_prefix: |_| false,
};

/// The rows or the columns, under every name that a basis file may have for them.
pub(super) struct Directory {
    names: Names,
    index: NameIndex,
    /// The row or column that each name stands for.
    targets: Vec<u32>,
    count: usize,
    /// Where it has no names, Clp writes this letter and seven digits.
    letter: char,
}

impl Directory {
    /// Those of the rows and of the columns. Of two claims to one name, the earlier holds.
    pub fn of(model: &Model) -> Result<(Self, Self)> {
        let mut rows = Self::new(model.rows(), 'R');
        let mut columns = Self::new(model.columns(), 'C');
        let mut add_spellings = |unnamed, rules| {
            let labels = Labels::as_read_by(unnamed, model, rules, &mut Vec::new());
            rows.add_all(&labels.0.names)?;
            columns.add_all(&labels.1.names)
        };
        add_spellings("r", &super::write::RULES)?;
        add_spellings("cons", &CLP_RULES)?;
        add_spellings("r", &lp::RULES)?;
        rows.add_all((0..model.rows()).map(|row| model.row_name(row)))?;
        columns.add_all((0..model.columns()).map(|column| model.column_name(column)))?;
        for (row, (lower, upper)) in model.row_lower().iter().zip(model.row_upper()).enumerate() {
            if lower.is_finite() && upper.is_finite() && lower != upper {
                let name = lp::RULES.spell(&model.row_name(row));
                rows.add(&lp::upper_side(&name), row)?;
            }
        }
        Ok((rows, columns))
    }

    fn new(count: usize, letter: char) -> Self {
        Self {
            names: Names::default(),
            index: NameIndex::default(),
            targets: Vec::new(),
            count,
            letter,
        }
    }

    fn add_all(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let mut numbered = names.into_iter().enumerate();
        numbered.try_for_each(|(at, name)| self.add(name.as_ref(), at))
    }

    fn add(&mut self, name: &str, target: usize) -> Result<()> {
        if self.exactly(name).is_none() {
            self.index.insert(name, self.names.len())?;
            self.names.try_push(name)?;
            self.targets.push(target as u32);
        }
        Ok(())
    }

    fn exactly(&self, name: &str) -> Option<usize> {
        let at = self.index.find(&self.names, name)?;
        Some(self.targets[at] as usize)
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        let by_number = || {
            let digits = name.strip_prefix(self.letter).filter(|it| it.len() == 7)?;
            digits.parse().ok().filter(|&at| at < self.count)
        };
        // The model may come from a written LP file, which allows fewer names than a basis file.
        let as_in_lp = || self.exactly(&lp::RULES.spell(name));
        self.exactly(name).or_else(by_number).or_else(as_in_lp)
    }

    /// The row that a written LP file has for the upper side of the two-sided row `name`.
    pub fn find_upper_side(&self, name: &str) -> Option<usize> {
        self.exactly(&lp::upper_side(&lp::RULES.spell(name)))
    }
}
