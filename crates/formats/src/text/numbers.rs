//! Numbers as programs write them.

use crate::error::quoted;

/// A word of digits only, short enough not to overflow.
#[inline]
pub(crate) fn digits(word: &[u8]) -> Option<usize> {
    let digit = |sum: usize, byte: &u8| byte.is_ascii_digit().then(|| 10 * sum + usize::from(byte - b'0'));
    (1..=19).contains(&word.len()).then(|| word.iter().try_fold(0, digit))?
}

/// A whole number, 0 or more. R writes round ones as `1e+05`.
#[inline]
pub(crate) fn whole(word: &[u8]) -> Option<usize> {
    digits(word).or_else(|| {
        real(word).filter(|value| (0.0..9e15).contains(value) && value.fract() == 0.0).map(|value| value as usize)
    })
}

/// Any number. Fortran writes exponents as `1.5D+03`.
#[inline]
pub(crate) fn real(word: &[u8]) -> Option<f64> {
    let fortran =
        || word.iter().map(|&byte| if byte.eq_ignore_ascii_case(&b'd') { b'e' } else { byte }).collect::<Vec<u8>>();
    fast_float2::parse(word).or_else(|_| fast_float2::parse(fortran())).ok()
}

/// The fault of a `word` that is not `what` it should be.
#[cold]
pub(crate) fn expected(what: &str, word: &[u8]) -> String {
    let found = if word.is_empty() { "the end of the line".to_owned() } else { quoted(word) };
    format!("expected {what}, but found {found}")
}
