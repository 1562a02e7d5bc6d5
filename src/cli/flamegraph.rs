//! `--flamegraph`: samples the stack of every thread during the solve.

pub use recorder::Flamegraph;

#[cfg(feature = "profile")]
mod recorder {
    use std::io;
    use std::path::Path;

    use pprof::{ProfilerGuard, ProfilerGuardBuilder};

    use crate::cli::Result;
    use crate::cli::files::Output;

    /// Samples a second of CPU time. A prime, so as not to keep step with periodic work.
    const RATE: i32 = 499;
    /// Unwinding from a signal that arrives inside these libraries can deadlock.
    const NOT_SAMPLED: [&str; 4] = ["libc", "libgcc", "pthread", "vdso"];

    pub struct Flamegraph(Output);

    pub struct Recording(Output, ProfilerGuard<'static>);

    impl Flamegraph {
        pub fn new(path: &Path) -> Result<Self> {
            Output::new(path).map(Self)
        }

        pub fn start(self) -> Result<Recording> {
            let profiler = ProfilerGuardBuilder::default()
                .frequency(RATE)
                .blocklist(&NOT_SAMPLED);
            Ok(Recording(self.0, profiler.build().map_err(failed)?))
        }
    }

    impl Recording {
        pub fn finish(self) -> Result<()> {
            let Self(output, profiler) = self;
            let report = profiler.report().build().map_err(failed)?;
            drop(profiler);
            if report.data.is_empty() {
                return Err("no flamegraph: the solve ended before the first sample".into());
            }
            output
                .write(|out| report.flamegraph(out).map_err(io::Error::other))
                .map(drop)
        }
    }

    fn failed(error: pprof::Error) -> String {
        format!("the profiler failed: {error}")
    }
}

#[cfg(not(feature = "profile"))]
mod recorder {
    use std::path::Path;

    use crate::cli::Result;

    /// There is none in this build.
    pub enum Flamegraph {}

    impl Flamegraph {
        pub fn new(_: &Path) -> Result<Self> {
            Err("--flamegraph needs a build with the profiler: cargo build --release --features profile".into())
        }

        pub fn start(self) -> Result<Self> {
            match self {}
        }

        pub fn finish(self) -> Result<()> {
            match self {}
        }
    }
}
