//! The `splitlp` program. Its code is in the library, so that the Python package can offer it too.

use splitlp_kernels::allocator::{self, Guarded, ProgramHeap};

#[global_allocator]
static ALLOCATOR: Guarded<ProgramHeap> = Guarded(ProgramHeap);

fn main() -> std::process::ExitCode {
    allocator::tune();
    splitlp::cli::run(std::env::args_os()).into()
}
