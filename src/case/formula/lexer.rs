//! The words of a formula. Signs pasted from a paper (−, ×, ², ≤) read as their keyboard forms.

use std::ops::Range;

use super::FormulaError;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name(String),
    Sign(&'static str),
    End,
}

/// Longer spellings come first.
const SIGNS: [(&str, &str); 24] = [
    ("**", "^"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("&&", "&&"),
    ("||", "||"),
    ("≤", "<="),
    ("≥", ">="),
    ("−", "-"),
    ("–", "-"),
    ("×", "*"),
    ("·", "*"),
    ("⋅", "*"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("^", "^"),
    ("<", "<"),
    (">", ">"),
    ("(", "("),
    (")", ")"),
    (",", ","),
];

pub(super) fn is_name_part(c: char) -> bool {
    c == '_' || (c.is_alphanumeric() && !"²³".contains(c))
}

pub(super) fn tokens(text: &str) -> Result<Vec<(Token, Range<usize>)>, FormulaError> {
    let chars: Vec<char> = text.chars().collect();
    let run = |from: usize, accepts: fn(char) -> bool| from + chars[from..].iter().take_while(|&&c| accepts(c)).count();
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(&first) = chars.get(start) {
        let mut end = start + 1;
        let ahead: String = chars[start..].iter().take(2).collect();
        if first.is_ascii_digit() || first == '.' {
            end = run(start, |c| c.is_ascii_digit() || c == '.');
            let digits = end + 1 + usize::from(matches!(chars.get(end + 1), Some('+' | '-')));
            if matches!(chars.get(end), Some('e' | 'E')) && chars.get(digits).is_some_and(char::is_ascii_digit) {
                end = run(digits, |c| c.is_ascii_digit());
            }
            let word: String = chars[start..end].iter().collect();
            let number = word
                .parse()
                .map_err(|_| FormulaError { span: start..end, cause: format!("`{word}` is not a number") })?;
            tokens.push((Token::Number(number), start..end));
        } else if let Some(exponent) = ['²', '³'].iter().position(|&c| c == first) {
            tokens.extend([(Token::Sign("^"), start..end), (Token::Number(exponent as f64 + 2.0), start..end)]);
        } else if is_name_part(first) {
            end = run(start, is_name_part);
            tokens.push((Token::Name(chars[start..end].iter().collect()), start..end));
        } else if let Some((spelling, sign)) = SIGNS.iter().find(|sign| ahead.starts_with(sign.0)) {
            end = start + spelling.chars().count();
            tokens.push((Token::Sign(sign), start..end));
        } else if !first.is_whitespace() {
            return Err(FormulaError {
                span: start..end,
                cause: format!("`{}` has no meaning in a formula", first.escape_debug()),
            });
        }
        start = end;
    }
    tokens.push((Token::End, start..start));
    Ok(tokens)
}
