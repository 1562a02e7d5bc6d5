//! Numbers as files spell them.

use std::fmt;

use super::error::{Quoted, Result, malformed};

/// A number or an infinity, never NaN.
#[inline]
pub(super) fn parse(word: &str) -> Result<f64> {
    match word.parse::<f64>() {
        Ok(value) if !value.is_nan() => Ok(value),
        _ => parse_unusual(word),
    }
}

/// A coefficient, which cannot be infinite.
#[inline]
pub(super) fn parse_finite(word: &str) -> Result<f64> {
    match parse(word)? {
        value if value.is_finite() => Ok(value),
        _ => Err(malformed(format!(
            "a coefficient must be finite, but {} is not",
            Quoted(word)
        ))),
    }
}

/// Takes Fortran's D exponents and the typographic minus, or says what is wrong.
#[cold]
fn parse_unusual(word: &str) -> Result<f64> {
    let usual = word.replace(['d', 'D'], "e").replace('\u{2212}', "-");
    let fault = match usual.parse::<f64>() {
        Ok(value) if !value.is_nan() => return Ok(value),
        Ok(_) => "is NaN, which no model can hold",
        Err(_) if usual.replace([',', '.'], "").parse::<f64>().is_ok() && word.contains(',') => {
            "has a comma, which could be a decimal comma or separate thousands: write a decimal \
             point, and no separators"
        }
        Err(_) => "is not a number",
    };
    Err(malformed(format!("{} {fault}", Quoted(word))))
}

/// Displays the fewest digits that read back as the same number.
pub(super) struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 {
            f.pad("0")
        } else if (1e-5..1e15).contains(&self.0.abs()) {
            fmt::Display::fmt(&self.0, f)
        } else {
            fmt::LowerExp::fmt(&self.0, f)
        }
    }
}
