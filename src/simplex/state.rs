//! A basis with its values and reduced costs, for costs and bounds that the methods may alter.

use splitlp_kernels::lu::update::PackedVector;
use splitlp_kernels::team::Team;

use super::parameters::NUMERICS;
use super::problem::Problem;
use super::tableau::Tableau;
use crate::context::{Context, Halt};

/// Where a variable is. The two low bits say whether it may rise, and whether it may fall.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Side {
    Fixed = 0,
    Lower = 1,
    Upper = 2,
    /// Nonbasic, and on neither bound.
    Between = 3,
    Basic = 4,
}

impl Side {
    /// Whether a nonbasic variable may move in the direction of `change`, which is above `least`.
    #[inline(always)]
    pub fn allows(self, change: f64, least: f64) -> bool {
        self as u8 & (u8::from(change > least) | u8::from(change < -least) << 1) != 0
    }

    pub fn is_movable(self) -> bool {
        !matches!(self, Self::Fixed | Self::Basic)
    }
}

/// What a pivot needs of the variable at one position of B, on one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Basic {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// The squared norm of its row of B⁻¹, as far as that is known.
    pub weight: f64,
}

impl Basic {
    /// Negative within the bounds.
    #[inline(always)]
    pub fn violation(&self) -> f64 {
        let (below, above) = (self.lower - self.value, self.value - self.upper);
        if below > above { below } else { above }
    }
}

/// The primal and dual feasibility tolerances, and the least entry of the tableau that can be a pivot.
#[derive(Clone, Copy)]
pub(super) struct Tolerances {
    pub primal: f64,
    pub dual: f64,
    pub pivot: f64,
}

impl Tolerances {
    /// Where a solve starts. At most vertices every violation is either zero or much larger.
    pub const USUAL: Self = Self {
        primal: 1e-7,
        dual: 1e-8,
        pivot: 1e-9,
    };
}

pub(super) struct State {
    pub problem: Problem,
    pub tableau: Tableau,
    pub tolerances: Tolerances,
    /// The problem's costs, with the method's shifts and perturbations.
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub sides: Vec<Side>,
    /// The values of the nonbasic variables.
    pub values: Vec<f64>,
    pub basics: Vec<Basic>,
    /// The reduced costs. Pivots keep them up to date only for the variables that can move.
    pub reduced: Vec<f64>,
    /// One to a row; only as fresh as the last `compute_duals`.
    pub duals: Vec<f64>,
    pub(super) residual: Vec<f64>,
    pub(super) solved: PackedVector,
}

impl State {
    /// The basis of the rows' activities, not yet factored.
    pub fn new(problem: Problem) -> Self {
        let (rows, variables) = (problem.rows(), problem.variables());
        let mut sides = vec![Side::Between; problem.columns()];
        sides.resize(variables, Side::Basic);
        let basic = Basic {
            weight: 1.0,
            ..Basic::default()
        };
        Self {
            tableau: Tableau::new(&problem.matrix),
            tolerances: Tolerances::USUAL,
            cost: problem.cost.clone(),
            lower: problem.lower.clone(),
            upper: problem.upper.clone(),
            sides,
            values: vec![0.0; variables],
            basics: vec![basic; rows],
            reduced: vec![0.0; variables],
            duals: vec![0.0; rows],
            residual: vec![0.0; rows],
            solved: PackedVector::default(),
            problem,
        }
    }

    /// A variable's bounds, with those out of reach taken as missing.
    #[inline]
    pub fn near_bounds(&self, variable: usize) -> (f64, f64) {
        let (lower, upper, reach) = (
            self.lower[variable],
            self.upper[variable],
            self.problem.reach,
        );
        (
            if lower < -reach {
                f64::NEG_INFINITY
            } else {
                lower
            },
            if upper > reach { f64::INFINITY } else { upper },
        )
    }

    /// Makes a variable nonbasic, as near to `value` as its bounds allow.
    #[inline]
    pub fn rest(&mut self, variable: usize, value: f64) {
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        let (side, value) = if lower == upper {
            (Side::Fixed, lower)
        } else if value <= lower {
            (Side::Lower, lower)
        } else if value >= upper {
            (Side::Upper, upper)
        } else {
            (Side::Between, value)
        };
        (self.sides[variable], self.values[variable]) = (side, value);
        let movable = &mut self.tableau.movable;
        movable.choose(&self.problem.matrix, variable, side.is_movable());
    }

    /// Makes a variable nonbasic on a near bound, the upper one if it has both and `prefers_upper`;
    /// with neither, at zero.
    pub fn rest_on_bound(&mut self, variable: usize, prefers_upper: bool) {
        let (lower, upper) = self.near_bounds(variable);
        let choices = if prefers_upper {
            [upper, lower]
        } else {
            [lower, upper]
        };
        let bound = choices.into_iter().find(|bound| bound.is_finite());
        self.rest(variable, bound.unwrap_or(0.0));
    }

    /// Goes back to the problem's own bounds. Nonbasic variables move with theirs.
    pub fn restore_bounds(&mut self) {
        self.lower.copy_from_slice(&self.problem.lower);
        self.upper.copy_from_slice(&self.problem.upper);
        for j in 0..self.sides.len() {
            match self.sides[j] {
                Side::Basic => {}
                Side::Between => self.rest(j, self.values[j]),
                Side::Lower if self.lower[j].is_finite() => self.rest(j, self.lower[j]),
                Side::Upper if self.upper[j].is_finite() => self.rest(j, self.upper[j]),
                _ => self.rest_on_bound(j, self.reduced[j] < 0.0),
            }
        }
        self.copy_basic_bounds();
    }

    pub fn copy_basic_bounds(&mut self) {
        for (basic, &j) in self.basics.iter_mut().zip(self.tableau.basis.members()) {
            (basic.lower, basic.upper) = (self.lower[j as usize], self.upper[j as usize]);
        }
    }

    /// Makes the first of `variables` basic, and fills up with rows. Every variable must be nonbasic,
    /// and keeps its value. Returns how many of those offered are not in the basis.
    pub fn start_from(
        &mut self,
        variables: &[usize],
        context: &Context<'_>,
    ) -> Result<usize, Halt> {
        self.tableau.basis.assign(variables.iter().copied());
        let factored = self.tableau.basis.factor(&self.problem.matrix, context);
        if factored.is_err() {
            let rows = self.problem.columns()..self.problem.variables();
            self.tableau.basis.assign(rows);
        }
        self.admit_members();
        factored?;
        let is_left_out = |&&j: &&usize| self.sides[j] != Side::Basic;
        Ok(variables.iter().filter(is_left_out).count())
    }

    /// Whether the factor should be made afresh.
    pub fn is_due(&self) -> bool {
        let matrix = &self.problem.matrix;
        let recomputing = matrix.entries() + 4 * matrix.columns();
        self.tableau.basis.is_due(recomputing)
    }

    /// Factors B. A variable that has to leave it keeps its value, if its bounds allow.
    pub fn factor(&mut self, context: &Context<'_>) -> Result<(), Halt> {
        let before = self.tableau.basis.members().to_vec();
        let factored = self.tableau.basis.factor(&self.problem.matrix, context);
        if factored != Ok(false) {
            for (position, member) in before.into_iter().enumerate() {
                if self.tableau.basis.members()[position] != member {
                    self.rest(member as usize, self.basics[position].value);
                }
            }
            self.admit_members();
        }
        factored.map(|_| ())
    }

    pub fn factor_if_due(&mut self, context: &Context<'_>) -> Result<(), Halt> {
        if self.is_due() {
            self.factor(context)
        } else {
            Ok(())
        }
    }

    fn admit_members(&mut self) {
        for position in 0..self.basics.len() {
            let variable = self.tableau.member(position);
            if self.sides[variable] != Side::Basic {
                self.admit(position, variable, 1.0);
            }
        }
    }

    fn admit(&mut self, position: usize, variable: usize, weight: f64) {
        self.basics[position] = Basic {
            value: self.values[variable],
            lower: self.lower[variable],
            upper: self.upper[variable],
            weight,
        };
        self.sides[variable] = Side::Basic;
        let movable = &mut self.tableau.movable;
        movable.choose(&self.problem.matrix, variable, false);
    }

    /// Exchanges the variable at `position` for `entering`, whose column was the last one found and
    /// has the entry `pivot` there. The one that leaves rests at `value`.
    pub fn exchange(&mut self, position: usize, entering: usize, pivot: f64, value: f64) {
        self.rest(self.tableau.member(position), value);
        let weight = self.basics[position].weight / (pivot * pivot);
        self.admit(position, entering, weight);
        self.tableau.basis.replace(position, entering, pivot);
    }

    pub fn find_column(&mut self, variable: usize, team: &Team) {
        self.tableau
            .find_column(&self.problem.matrix, variable, team);
    }

    /// Changes the nonbasic `variable`, whose column was the last one found, and the basic ones with it.
    pub fn move_along_column(&mut self, variable: usize, change: f64) {
        self.values[variable] += change;
        for (position, entry) in self.tableau.column.iter() {
            self.basics[position].value -= change * entry;
        }
    }

    /// Changes the duals by `step` times the last row found, which is that of `position`.
    pub fn move_along_row(&mut self, position: usize, step: f64) {
        self.reduced[self.tableau.member(position)] -= step;
        for (variable, entry) in self.tableau.row.iter() {
            self.reduced[variable] -= step * entry;
        }
    }

    /// Moves the bound that a basic variable violates to its value.
    pub fn widen_to_value(&mut self, position: usize) {
        let (basic, variable) = (&mut self.basics[position], self.tableau.member(position));
        basic.lower = basic.lower.min(basic.value);
        basic.upper = basic.upper.max(basic.value);
        (self.lower[variable], self.upper[variable]) = (basic.lower, basic.upper);
    }

    /// Whether the tolerances are so tight that what is recomputed must be refined too.
    pub fn is_strict(&self) -> bool {
        self.tolerances.dual < Tolerances::USUAL.dual
    }

    /// Alters a variable's cost so that its reduced cost becomes `reduced`.
    #[inline]
    pub fn shift_cost(&mut self, variable: usize, reduced: f64) {
        self.cost[variable] += reduced - self.reduced[variable];
        self.reduced[variable] = reduced;
    }

    /// Whether moving a variable would lower the objective, beyond the tolerance.
    #[inline(always)]
    pub fn is_attractive(&self, variable: usize) -> bool {
        self.sides[variable].allows(-self.reduced[variable], self.tolerances.dual)
    }

    pub fn is_dual_feasible(&self) -> bool {
        !(0..self.sides.len()).any(|variable| self.is_attractive(variable))
    }

    /// The number of basic variables that are out of bounds.
    pub fn violations(&self) -> usize {
        let holds = |basic: &Basic| basic.violation() <= self.tolerances.primal;
        self.basics.iter().filter(|basic| !holds(basic)).count()
    }

    /// The least entry of the tableau that can be told from the rounding of the factor as it is.
    pub fn least_pivot(&self) -> f64 {
        self.tolerances.pivot
            * if self.tableau.basis.is_fresh() {
                1.0
            } else {
                NUMERICS.update_noise
            }
    }

    /// The value of every variable.
    pub fn all_values(&self) -> Vec<f64> {
        let mut values = self.values.clone();
        for (basic, &variable) in self.basics.iter().zip(self.tableau.basis.members()) {
            values[variable as usize] = basic.value;
        }
        values
    }
}
