//! `fiberpb options`: the parameter table, for a terminal or as the reference page.

use fiberpb::{ParamInfo, Params};

const PAGE_HEAD: &str = "\
# Parameters

Set a parameter with `--set KEY=VALUE` or in a [parameter set](usage.md#parameter-sets). Every combination is legal.

This page is generated: `cargo run -q -- options --markdown > docs/parameters.md`.
";

pub fn render(markdown: bool) -> String {
    let table = Params::table();
    if !markdown {
        let entry =
            |info: &ParamInfo| format!("{} = {}  ({})\n    {}\n", info.key, info.default, info.domain, info.help);
        return table.iter().map(entry).collect();
    }
    let mut page = PAGE_HEAD.to_owned();
    for rows in table.chunk_by(|a, b| section(a) == section(b)) {
        page += &format!("\n## {}\n\n| key | default | values | meaning |\n|---|---|---|---|\n", section(&rows[0]));
        for ParamInfo { key, default, domain, help } in rows {
            page += &format!("| `{key}` | {default} | {domain} | {} |\n", help.replace('|', "\\|"));
        }
    }
    page
}

fn section(info: &ParamInfo) -> &str {
    info.key.split('.').next().unwrap_or_default()
}
