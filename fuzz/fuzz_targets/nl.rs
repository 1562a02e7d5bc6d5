#![no_main]

use splitlp::io::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| splitlp_fuzz::check(bytes, Format::Nl));
