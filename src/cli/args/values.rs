//! Parsers of the values that flags take.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

pub type Choices<T> = &'static [(&'static str, T)];

/// Parses a library enum by name, so that the library need not know of clap.
pub fn one_of<T: Copy + Send + Sync>(choices: Choices<T>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(move |word| {
        let found = choices
            .iter()
            .find(|choice| choice.0.eq_ignore_ascii_case(&word));
        found.map(|choice| choice.1).ok_or("not one of the choices")
    })
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds, 0 or more"),
    }
}

/// K, M, G and T are powers of 1024, with or without a B or iB after them.
pub fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let power = match &text[number.len()..] {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err("expected a size such as 512M or 8G"),
    };
    match number.trim().parse::<f64>() {
        Ok(number) if number > 0.0 => Ok((number * 1024f64.powi(power)).ceil() as u64),
        _ => Err("expected a size above 0, such as 512M or 8G"),
    }
}

pub fn grid(text: &str) -> Result<(usize, usize), &'static str> {
    let count = |word: &str| match word.parse::<u32>() {
        Ok(count @ 1..) => Ok(count as usize),
        _ => Err("expected a grid such as 3x5, or a number of facilities"),
    };
    if let Some((rows, columns)) = text.split_once(['x', 'X']) {
        return Ok((count(rows)?, count(columns)?));
    }
    let size = count(text)?;
    let rows = (1..=size.isqrt())
        .rfind(|&rows| size.is_multiple_of(rows))
        .unwrap_or(1);
    Ok((rows, size / rows))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units() {
        assert_eq!(bytes("1.5 GiB"), Ok(3 << 29));
        assert_eq!(bytes("512m"), Ok(512 << 20));
        assert_eq!(bytes("1e3"), Ok(1000));
        assert!(
            ["", "0", "-1G", "G", "1,5G", "nan", "3 apples"]
                .iter()
                .all(|text| bytes(text).is_err())
        );
    }

    #[test]
    fn a_count_becomes_the_squarest_grid() {
        assert_eq!(
            [grid("12"), grid("7"), grid("2x9")],
            [Ok((3, 4)), Ok((1, 7)), Ok((2, 9))]
        );
    }
}
