//! Gives the shared library the name under which it is installed.
//!
//! The 0 in that name numbers the binary interface, not the release: programs that were linked
//! against any earlier release load this library.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("linux" | "freebsd") => {
            println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libsplitlp.so.0");
        }
        Ok("macos") => {
            println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/libsplitlp.0.dylib");
        }
        _ => {}
    }
}
