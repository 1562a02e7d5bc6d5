//! The memory that a factor, or a QAP's relaxation, may take.

use std::fmt;

use splitlp_kernels::allocator::Room;

use crate::settings::Settings;

/// The user's limit, or else what the system would grant now.
pub(crate) fn limit(settings: &Settings) -> u64 {
    settings.memory_limit.unwrap_or_else(Room::usable)
}

/// Whether `bytes` fit. A small need is not worth asking the system about.
pub(crate) fn fits(bytes: u64, settings: &Settings) -> bool {
    const SMALL: u64 = 16 << 20;
    (settings.memory_limit.is_none() && bytes <= SMALL) || bytes <= limit(settings)
}

/// A size, shown in the unit that suits it.
pub(crate) struct Bytes(pub u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shift, unit) = match self.0.checked_ilog2().unwrap_or(0) {
            0..20 => (10, "KiB"),
            20..30 => (20, "MiB"),
            30..40 => (30, "GiB"),
            40..50 => (40, "TiB"),
            _ => (50, "PiB"),
        };
        write!(f, "{:.1} {unit}", self.0 as f64 / (1u64 << shift) as f64)
    }
}
