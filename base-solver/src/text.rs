//! Users' text in a form that is safe to show.
//!
//! A name or a path may hold characters that a terminal obeys, or that reverse the text around them. They are written
//! as Rust writes them, such as `\u{1b}`, so that the user can still find them and a name can be read back.

use std::borrow::Cow;

/// `text` without control characters, line breaks and marks that change the direction of writing.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(needs_escape) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::new();
    for next in text.chars() {
        if needs_escape(next) { escaped.extend(next.escape_unicode()) } else { escaped.push(next) }
    }
    Cow::Owned(escaped)
}

/// The text that [`printable`] turned into `escaped`.
pub(crate) fn unescaped(escaped: &str) -> String {
    let mut parts = escaped.split("\\u{");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let decoded = part.split_once('}').and_then(|(digits, rest)| {
            Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?).filter(|&next| needs_escape(next))?, rest))
        });
        text += &decoded.map_or_else(|| format!("\\u{{{part}"), |(next, rest)| format!("{next}{rest}"));
    }
    text
}

/// Unicode's classes Cc and Bidi_Control, its line and paragraph separators, and its deprecated shaping controls.
fn needs_escape(next: char) -> bool {
    next.is_control()
        || matches!(next, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{206f}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_read_back_and_letters_of_any_script_stay() {
        for (text, shown) in [
            ("a\u{1b}[2J\n", r"a\u{1b}[2J\u{a}"),
            ("\u{9b}\u{7f}\u{202e}x\u{2066}", r"\u{9b}\u{7f}\u{202e}x\u{2066}"),
            ("größe שלום", "größe שלום"),
            (r"\u{41}\u{", r"\u{41}\u{"),
        ] {
            assert_eq!((&*printable(text), &*unescaped(shown)), (shown, text));
        }
    }
}
