//! What a `SplitlpSolver *` points to, and the one way into it.

use std::ffi::CString;
use std::fmt::Display;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use splitlp::io::Warning;
use splitlp::{Interrupt, Model, Settings, Solution, Solver};
use splitlp_kernels::allocator::{self, Job};

use crate::error::{Error, Result, SplitlpCode, c_string, guard};
use crate::pointer::required;
use crate::solve::Listener;

/// A model with its options, its basis and its last solution.
pub struct SplitlpSolver {
    state: Mutex<State>,
    /// That of the running solve. It has a lock of its own, because the solve holds the other.
    pub(crate) interrupt: Mutex<Interrupt>,
}

pub struct State {
    /// Shared with the thread that works on it.
    solver: Arc<Mutex<Solver>>,
    pub settings: Settings,
    pub listener: Option<Listener>,
    /// Dropped at any change of the model, so that it always fits.
    pub solution: Option<Solution>,
    /// The strings that the caller may hold pointers to.
    pub warnings: CString,
    pub answer_text: CString,
}

impl SplitlpSolver {
    pub(crate) fn new(model: Model) -> Self {
        let mut settings = Settings::default();
        settings.crossover = true;
        let state = State {
            solver: Arc::new(Mutex::new(Solver::new(model))),
            settings,
            listener: None,
            solution: None,
            warnings: CString::default(),
            answer_text: CString::default(),
        };
        Self {
            state: Mutex::new(state),
            interrupt: Mutex::default(),
        }
    }

    pub(crate) fn enter(&self) -> Result<MutexGuard<'_, State>> {
        self.state.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error(
                SplitlpCode::SplitlpErrorBusy,
                "the solver is in another call".into(),
            ),
            TryLockError::Poisoned(_) => Error(
                SplitlpCode::SplitlpErrorInternal,
                "the solver was lost to an earlier internal error".into(),
            ),
        })
    }
}

/// Only a thread that was refused memory, and is parked for good, keeps this lock.
fn lock(solver: &Mutex<Solver>) -> Result<MutexGuard<'_, Solver>> {
    let lost = |_| Error::memory("the solver was lost when memory ran out");
    solver.try_lock().map_err(lost)
}

impl State {
    pub fn solver(&self) -> Result<MutexGuard<'_, Solver>> {
        lock(&self.solver)
    }

    /// Starts `work` on a thread that the allocator watches, so that running out of memory ends the
    /// work and not the process.
    pub fn spawn<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Solver) -> Result<T> + Send + 'static,
    ) -> Result<Job<Result<T>>> {
        let size = |model: &Model| model.rows() + model.columns() + model.entries();
        let (size, shared) = (size(self.solver()?.model()), Arc::clone(&self.solver));
        Ok(allocator::spawn(size, move || work(&mut *lock(&shared)?))?)
    }

    /// Writes a file, and keeps the writer's warnings.
    pub fn write(
        &mut self,
        path: &Path,
        writer: fn(&Path, &Solver) -> Result<io::Result<Vec<Warning>>>,
    ) -> Result<()> {
        let path = path.to_owned();
        let job = self.spawn(move |solver| {
            writer(&path, solver)?.map_err(|cause| Error::writing(&path, cause))
        })?;
        self.set_warnings(&job.join()??);
        Ok(())
    }

    pub fn solution(&self) -> Result<&Solution> {
        let why = "there is no solution: the model has not been solved since it last changed";
        self.solution.as_ref().ok_or_else(|| Error::absent(why))
    }

    pub fn set_warnings(&mut self, warnings: &[impl Display]) {
        let lines: Vec<_> = warnings.iter().map(ToString::to_string).collect();
        self.warnings = c_string(&lines.join("\n"));
    }
}

/// Runs the body of a C function on a solver.
pub fn with(
    solver: Option<&SplitlpSolver>,
    body: impl FnOnce(&mut State) -> Result<()>,
) -> SplitlpCode {
    guard(|| body(&mut *required("solver", solver)?.enter()?))
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;
    use crate::error::splitlp_last_error;

    #[test]
    fn a_panic_on_either_thread_becomes_a_code_and_the_solver_is_refused_after_it() {
        let faults: [fn(&mut State) -> Result<()>; 2] = [
            |_| panic!("planted"),
            |state| state.spawn(|_| panic!("planted"))?.join()?,
        ];
        for fault in faults {
            let solver = SplitlpSolver::new(Model::default());
            assert_eq!(with(Some(&solver), |_| Ok(())), SplitlpCode::SplitlpOk);
            let internal = SplitlpCode::SplitlpErrorInternal;
            assert_eq!(with(Some(&solver), fault), internal);
            // SAFETY: the message is a C string, and no call fails while it is borrowed.
            let message = unsafe { CStr::from_ptr(splitlp_last_error()) };
            assert_eq!(message, c"internal error: planted");
            assert_eq!(with(Some(&solver), |_| Ok(())), internal);
        }
    }
}
