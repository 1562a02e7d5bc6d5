//! The first-order method's run.

use super::attempt::End;
use super::judge::Judge;
use crate::context::Halt;
use crate::form::Form;

pub(super) fn run(_form: &Form, _judge: &mut Judge<'_>) -> Result<End, Halt> {
    Ok(End::Stuck("the first-order method is not built yet"))
}
