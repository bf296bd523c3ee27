//! Numbers as programs and people spell them.

/// Also takes Fortran's `1.5D-3` and `1.5-300`, a decimal comma and a typographic minus.
pub(super) fn real(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| {
        let word = str::from_utf8(word).ok()?.trim().trim_end_matches(',').replace('−', "-");
        let mut word = word.replace(',', ".").replace(['d', 'D'], "e");
        if let Some(sign) = word.rfind(['+', '-'])
            && word[..sign].contains('.')
            && word[..sign].ends_with(|last: char| last.is_ascii_digit())
            && word.len() == sign + 4
        {
            word.insert(sign, 'e');
        }
        fast_float2::parse(word).ok()
    })
}

/// Also takes a whole number written as a real.
pub(super) fn integer(word: &[u8]) -> Option<i64> {
    match leading_integer(word) {
        Some((value, length)) if length == word.len() => Some(value),
        _ => real(word).filter(|value| value.fract() == 0.0 && value.abs() < 9e15).map(|value| value as i64),
    }
}

/// The integer at the start of `bytes`, and its length.
#[inline]
pub(super) fn leading_integer(bytes: &[u8]) -> Option<(i64, usize)> {
    let start = usize::from(bytes.first() == Some(&b'-'));
    let (mut value, mut end) = (0_i64, start);
    while let Some(digit @ 0..10) = bytes.get(end).map(|byte| byte.wrapping_sub(b'0')) {
        value = value.wrapping_mul(10).wrapping_add(i64::from(digit));
        end += 1;
    }
    (1..=18).contains(&(end - start)).then(|| (if start == 1 { -value } else { value }, end))
}

/// `value` if finite, or else a NaN whose payload is `offset`. The place in the file then travels with the number,
/// however a format reorders it, and one check at the end can name the line.
pub(super) fn marked(value: f64, offset: usize) -> f64 {
    if value.is_finite() { value } else { f64::from_bits(f64::NAN.to_bits() | offset as u64) }
}

/// The offset that [`marked`] stored, unless it was 0.
pub(super) fn mark(value: f64) -> Option<usize> {
    Some(value.to_bits() as u32 as usize).filter(|&offset| value.is_nan() && offset > 0)
}
