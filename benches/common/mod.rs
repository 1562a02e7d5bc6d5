//! What every benchmark shares.

use criterion::Criterion;

/// With the `profile` feature, `cargo bench -- --profile-time 5` draws each benchmark in
/// `target/criterion/GROUP/NAME/profile/flamegraph.svg`.
pub fn config() -> Criterion {
    let criterion = Criterion::default();
    #[cfg(feature = "profile")]
    let criterion = criterion.with_profiler(flamegraph::Sampler::default());
    criterion
}

/// pprof's own adapter is for an older criterion.
#[cfg(feature = "profile")]
mod flamegraph {
    use std::fs::{self, File};
    use std::path::Path;

    use criterion::profiler::Profiler;
    use pprof::{ProfilerGuard, ProfilerGuardBuilder};

    #[derive(Default)]
    pub struct Sampler(Option<ProfilerGuard<'static>>);

    impl Profiler for Sampler {
        fn start_profiling(&mut self, _benchmark: &str, _folder: &Path) {
            // Unwinding from a signal that arrives inside these libraries can deadlock.
            let profiler =
                ProfilerGuardBuilder::default().blocklist(&["libc", "libgcc", "pthread", "vdso"]);
            self.0 = Some(
                profiler
                    .frequency(499)
                    .build()
                    .expect("the profiler starts"),
            );
        }

        fn stop_profiling(&mut self, _benchmark: &str, folder: &Path) {
            let profiler = self.0.take().expect("the profiler was started");
            let report = profiler.report().build().expect("the samples can be read");
            fs::create_dir_all(folder).expect("the folder can be made");
            let file = File::create(folder.join("flamegraph.svg")).expect("the file can be made");
            report.flamegraph(file).expect("the flamegraph is written");
        }
    }
}
