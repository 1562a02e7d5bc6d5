//! Long work that leaves the GIL free and still answers Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{panic, thread};

use pyo3::prelude::*;

const SIGNAL_PERIOD: Duration = Duration::from_millis(50);
/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Runs `work` on a thread of its own, because Python handles signals on the calling one only.
///
/// What `work` sends goes to `receive`, on the calling thread. If that or a signal handler raises,
/// `stop` is called, and the exception is returned once `work` has ended.
pub fn run<T: Send, Message: Send>(
    py: Python<'_>,
    work: impl FnOnce(Sender<Message>) -> T + Send,
    receive: impl Fn(Python<'_>, Message) -> PyResult<()> + Send,
    stop: impl FnOnce() + Send,
) -> PyResult<T> {
    py.detach(move || {
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let worker = thread::Builder::new()
                .name("splitlp".into())
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, move || work(sender))?;
            let watched = loop {
                let message = match receiver.recv_timeout(SIGNAL_PERIOD) {
                    Err(RecvTimeoutError::Disconnected) => break Ok(()),
                    message => message.ok(),
                };
                // There is nothing to attach to while the interpreter shuts down.
                let handled = Python::try_attach(|py| {
                    py.check_signals()?;
                    message.map_or(Ok(()), |message| receive(py, message))
                });
                if let Some(Err(error)) = handled {
                    stop();
                    break Err(error);
                }
            };
            let result = worker
                .join()
                .unwrap_or_else(|cause| panic::resume_unwind(cause));
            watched.map(|()| result)
        })
    })
}
