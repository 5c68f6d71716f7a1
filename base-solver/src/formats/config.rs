//! Parameter sets in TOML. A key is written whole, as `lp.enabled = false`, or under its section's heading.

use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::{ReadError, source, split};
use crate::budget::StopFlag;
use crate::params::Params;

/// The defaults, overridden by a TOML file.
pub fn read_params(path: &Path) -> Result<Params, ReadError> {
    let bytes = source::load_path(path, &StopFlag::default())?;
    parse_params(&String::from_utf8_lossy(&bytes), &source::name_of(path))
}

/// The defaults, overridden by TOML text. Errors call it `file`.
pub fn parse_params(text: &str, file: &str) -> Result<Params, ReadError> {
    let text: String = split::lines(text).flat_map(|(_, line)| [line, "\n"]).collect();
    // No key or value has a capital or a blank, so neither can change a meaning.
    let text = text.to_ascii_lowercase().replace('\u{a0}', " ");
    let error = |offset: usize, cause: &str| {
        let line = text.bytes().take(offset.min(text.len().saturating_sub(1))).filter(|&byte| byte == b'\n').count();
        ReadError::malformed(file, line as u32 + 1, cause)
    };
    if text.trim_start().starts_with("```") {
        return Err(error(
            text.len() - text.trim_start().len(),
            "this is a code fence of Markdown; keep only what it encloses",
        ));
    }
    let table = DeTable::parse(&text).map_err(|fault| error(fault.span().map_or(0, |at| at.start), fault.message()))?;
    let mut params = Params::default();
    apply(table.get_ref(), "", &mut params).map_err(|(offset, cause)| error(offset, &cause))?;
    Ok(params)
}

/// An error comes with its offset in the text.
fn apply(table: &DeTable<'_>, prefix: &str, params: &mut Params) -> Result<(), (usize, String)> {
    for (name, value) in table {
        let key = format!("{prefix}{}", name.get_ref());
        let offset = name.span().start;
        let text = match value.get_ref() {
            DeValue::Table(section) => {
                apply(section, &format!("{key}."), params)?;
                continue;
            }
            DeValue::String(text) => text.to_string(),
            DeValue::Boolean(switch) => switch.to_string(),
            DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
                .map_or_else(|_| number.to_string(), |number| number.to_string()),
            DeValue::Float(number) => number.to_string(),
            other => return Err((offset, format!("`{key}` takes one word or number, not this {}", other.type_str()))),
        };
        params.set(&key, &text).map_err(|fault| (offset, fault.to_string()))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_spellings_give_the_same_set() {
        let mut expected = Params::default();
        expected.set("lp.enabled", "false").unwrap();
        expected.set("search.strategy", "cdcl").unwrap();
        for text in [
            "lp.enabled = false\nsearch.strategy = 'cdcl'",
            "[lp]\renabled = false\r[search]\rstrategy = 'cdcl'",
            "[LP]\nEnabled\u{a0}= False\n[search]\nstrategy = 'CDCL'",
        ] {
            assert_eq!(parse_params(text, "set.toml").unwrap(), expected);
        }
    }

    #[test]
    fn errors_name_the_file_and_the_line() {
        for (text, start) in [
            ("# note\n[lp]\non = true", "set.toml: line 3: unknown parameter `lp.on`"),
            ("\nlp.enabled = 0.5", "set.toml: line 2: `0.5` is no value for `lp.enabled`"),
            ("lp.enabled = [true]", "set.toml: line 1: `lp.enabled` takes one word or number"),
            ("\n```toml\n```", "set.toml: line 2: this is a code fence"),
            ("\n\nlp.enabled =", "set.toml: line 3: "),
        ] {
            let message = parse_params(text, "set.toml").unwrap_err().to_string();
            assert!(message.starts_with(start), "{message}");
        }
    }
}
