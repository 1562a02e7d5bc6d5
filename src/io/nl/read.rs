//! The segments of an `.nl` file. Memory is taken as records come, never on the header's word.

use super::fields::{Fields, cut_short};
use super::header::Header;
use crate::io::draft::checked_bounds;
use crate::io::error::{Quoted, ReadError, Result, Warning, malformed, not_linear};
use crate::model::check::{self, Place};
use crate::model::entries::try_push;
use crate::{Model, ModelBuilder, Sense};

const INF: f64 = f64::INFINITY;

pub(super) fn segments(header: &Header, fields: impl Fields) -> Result<(Model, Vec<Warning>)> {
    let mut reader = Reader {
        header,
        fields,
        builder: ModelBuilder::default(),
        costs: Vec::new(),
        all_costs: 0,
        constants: Vec::new(),
        has_objective: false,
    };
    if let Err(error) = reader.file() {
        return Err(reader.fields.locate(error));
    }
    Ok((reader.builder.build()?, warnings(header)))
}

fn warnings(header: &Header) -> Vec<Warning> {
    let (integers, objectives) = (header.integer_columns().count(), header.objectives);
    let relaxed = format!(
        "integer columns ({integers} in all) are read as continuous: this is the LP relaxation"
    );
    let dropped = format!("of the {objectives} objectives only the first is used");
    let topics = [(integers > 0, relaxed), (objectives > 1, dropped)];
    let applying = topics.into_iter().filter(|topic| topic.0);
    applying.map(|topic| Warning::new(None, topic.1)).collect()
}

struct Reader<'a, F> {
    header: &'a Header,
    fields: F,
    builder: ModelBuilder,
    /// The first objective's (column, cost) pairs, which may come before the columns' bounds.
    costs: Vec<(usize, f64)>,
    all_costs: usize,
    /// Likewise (row, constant), for the constants that are not zero.
    constants: Vec<(usize, f64)>,
    has_objective: bool,
}

impl<F: Fields> Reader<'_, F> {
    fn file(&mut self) -> Result<()> {
        while self.fields.next_record()? {
            match self.fields.key()? {
                b'C' => self.row_constant()?,
                b'O' => self.objective()?,
                b'r' => self.row_bounds()?,
                b'b' => self.column_bounds()?,
                b'J' => self.row_entries()?,
                b'G' => self.objective_costs()?,
                b'S' => self.suffix()?,
                // A starting point, and its duals.
                b'x' | b'd' => self.skip(|fields| fields.integer().and_then(|_| fields.real()))?,
                // The columns' lengths.
                b'k' | b'K' => self.skip(F::integer)?,
                b'F' => return Err(not_linear("imported functions")),
                b'V' => return Err(not_linear("defined variables, which hold nonlinear terms,")),
                b'L' => return Err(not_linear("logical constraints")),
                other => return Err(unexpected("the letter of a segment", other)),
            }
        }
        self.finish()
    }

    fn row_constant(&mut self) -> Result<()> {
        let row = self.index("row", self.header.rows)?;
        let constant = self.constant("nonlinear constraints")?;
        if constant != 0.0 {
            check::at_most(
                self.header.rows,
                "constants in rows",
                self.constants.len() + 1,
            )?;
            try_push(&mut self.constants, (row, constant))?;
        }
        Ok(())
    }

    fn objective(&mut self) -> Result<()> {
        let is_first = self.index("objective", self.header.objectives)? == 0;
        let sense = [Sense::Minimize, Sense::Maximize][self.index("sense", 2)?];
        let constant = self.constant("nonlinear objectives")?;
        if is_first {
            if std::mem::replace(&mut self.has_objective, true) {
                return Err(malformed("the objective is given twice"));
            }
            self.builder.model.sense = sense;
            self.builder.model.set_offset(constant)?;
        }
        Ok(())
    }

    /// The expression of a linear row or objective is a number: its terms have their own segment.
    fn constant(&mut self, otherwise: &str) -> Result<f64> {
        match self.record()?.key()? {
            b'n' => self.finite(),
            b's' => Ok(self.fields.short()? as f64),
            b'l' => Ok(self.fields.integer()? as f64),
            b'o' | b'v' | b'f' | b'h' => Err(not_linear(otherwise)),
            other => Err(unexpected("an expression", other)),
        }
    }

    fn row_bounds(&mut self) -> Result<()> {
        if !self.builder.model.lp.row_lower.is_empty() {
            return Err(malformed("the rows' bounds are given twice"));
        }
        for _ in 0..self.header.rows {
            let (lower, upper) = self.bounds()?;
            self.builder.add_row("", lower, upper, [])?;
        }
        Ok(())
    }

    fn column_bounds(&mut self) -> Result<()> {
        if !self.builder.model.lp.cost.is_empty() {
            return Err(malformed("the columns' bounds are given twice"));
        }
        for _ in 0..self.header.columns {
            let (lower, upper) = self.bounds()?;
            self.builder.add_column("", 0.0, lower, upper)?;
        }
        Ok(())
    }

    fn bounds(&mut self) -> Result<(f64, f64)> {
        let fields = self.record()?;
        Ok(match fields.key()? {
            b'0' => (fields.real()?, fields.real()?),
            b'1' => (-INF, fields.real()?),
            b'2' => (fields.real()?, INF),
            b'3' => (-INF, INF),
            b'4' => fields.real().map(|value| (value, value))?,
            b'5' => return Err(not_linear("complementarity conditions")),
            other => return Err(unexpected("a kind of bound, from 0 to 4", other)),
        })
    }

    fn row_entries(&mut self) -> Result<()> {
        let row = self.index("row", self.header.rows)?;
        for _ in 0..self.count_of_terms(self.header.entries - self.builder.entries.len())? {
            let (column, value) = self.term()?;
            self.builder.entries.push(row, column, value)?;
        }
        Ok(())
    }

    fn objective_costs(&mut self) -> Result<()> {
        let is_first = self.index("objective", self.header.objectives)? == 0;
        for _ in 0..self.count_of_terms(self.header.costs - self.all_costs)? {
            let term = self.term()?;
            self.all_costs += 1;
            if is_first {
                try_push(&mut self.costs, term)?;
            }
        }
        Ok(())
    }

    fn count_of_terms(&mut self, most: usize) -> Result<usize> {
        let count = Some(self.count()?).filter(|&count| count <= most);
        count.ok_or_else(|| malformed("there are more coefficients than the header counts"))
    }

    fn term(&mut self) -> Result<(usize, f64)> {
        self.record()?;
        Ok((self.index("column", self.header.columns)?, self.finite()?))
    }

    /// Suffixes are hints, but for those that state special ordered sets.
    fn suffix(&mut self) -> Result<()> {
        let is_real = self.fields.integer()? & 4 != 0;
        let count = self.count()?;
        if matches!(self.fields.name()?.as_str(), "sosno" | "sos") && count > 0 {
            return Err(not_linear("special ordered sets (SOS)"));
        }
        for _ in 0..count {
            self.record()?.integer()?;
            match is_real {
                true => self.fields.real().map(drop)?,
                false => self.fields.integer().map(drop)?,
            }
        }
        Ok(())
    }

    fn skip<T>(&mut self, record: impl Fn(&mut F) -> Result<T>) -> Result<()> {
        (0..self.count()?).try_for_each(|_| record(self.record()?).map(drop))
    }

    /// The format has no mark for its end, so only the header's counts can show a cut.
    fn finish(&mut self) -> Result<()> {
        let (header, lp) = (self.header, &mut self.builder.model.lp);
        for (what, found, counted) in [
            ("rows' bounds", lp.row_lower.len(), header.rows),
            ("columns' bounds", lp.cost.len(), header.columns),
            (
                "objective",
                self.has_objective.into(),
                header.objectives.min(1),
            ),
            ("entries", self.builder.entries.len(), header.entries),
            ("costs", self.all_costs, header.costs),
        ] {
            if found != counted {
                return Err(malformed(format!(
                    "the file has {found} of the {counted} {what} that its header counts, so it may be cut short"
                )));
            }
        }
        for &(column, cost) in &self.costs {
            lp.cost[column] = check::finite(Place::Cost(column), lp.cost[column] + cost)?;
        }
        for &(row, constant) in &self.constants {
            let [lower, upper] = [lp.row_lower[row], lp.row_upper[row]].map(|it| it - constant);
            (lp.row_lower[row], lp.row_upper[row]) =
                checked_bounds(&format!("r{row}"), lower, upper)?;
        }
        Ok(())
    }

    fn record(&mut self) -> Result<&mut F> {
        let found = self.fields.next_record()?;
        found.then_some(&mut self.fields).ok_or_else(cut_short)
    }

    fn count(&mut self) -> Result<usize> {
        usize::try_from(self.fields.integer()?).map_err(|_| malformed("a count is negative"))
    }

    fn index(&mut self, what: &str, count: usize) -> Result<usize> {
        let index = self.fields.integer()?;
        let fault = || {
            malformed(format!(
                "there is no {what} {index}: there are {count}, counted from 0"
            ))
        };
        let index = usize::try_from(index).ok().filter(|&index| index < count);
        index.ok_or_else(fault)
    }

    fn finite(&mut self) -> Result<f64> {
        let value = Some(self.fields.real()?).filter(|value| value.is_finite());
        value.ok_or_else(|| malformed("a coefficient must be finite"))
    }
}

fn unexpected(wanted: &str, key: u8) -> ReadError {
    let key = char::from(key).to_string();
    malformed(format!("expected {wanted}, but found {}", Quoted(&key)))
}
