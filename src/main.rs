//! The `splitlp` program. It uses the library's public interface only.

mod cli;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    splitlp_kernels::allocator::release_freed_memory_soon();
    cli::run()
}
