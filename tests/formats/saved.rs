//! Files as people save them: each change that keeps the meaning keeps the model.

use crate::support::{read, read_named, sample};

const SAMPLES: [&str; 9] = [
    "opb/products.opb",
    "opb/soft.wbo",
    "dimacs/plain.cnf",
    "dimacs/old.wcnf",
    "dimacs/new.wcnf",
    "mps/free.mps",
    "mps/quadratic.mps",
    "lp/plan.lp",
    "lp/quadratic.lp",
];

#[test]
fn layout_case_encoding_and_name_change_nothing() {
    for path in SAMPLES {
        let text = sample(path);
        let clean = read(&text).to_model();
        let mut variants = [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', " \n\n"),
            text.replace('\n', "\n  "),
            text.replace("\n ", "\n"),
            text.replace(' ', "\t"),
            text.replace(' ', "\u{a0}"),
            text.replace(" -", " −"),
            text.to_uppercase(),
            text.to_lowercase(),
            format!("\u{feff}\n{text}\u{1a}"),
        ]
        .map(String::into_bytes)
        .to_vec();
        variants.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        for (bytes, name) in
            variants.iter().flat_map(|bytes| ["a", "a.opb", "a.cnf", "a.mps", "a.lp"].map(|name| (bytes, name)))
        {
            let model = read_named(bytes, name).map(|instance| instance.to_model()).map_err(|error| error.to_string());
            assert_eq!(model.as_ref(), Ok(&clean), "{}", String::from_utf8_lossy(bytes));
        }
    }
}

#[test]
fn opb_with_the_words_of_other_formats_stays_opb() {
    for text in [
        "c + p >= 1 ;",
        "c >= 1\nh >= 1",
        "name + rows >= 1",
        "min + max >= 1 ;",
        "max:\n a ;\nst >= 1 ;",
        "p cnf >= 1 ;",
        "name >= 1\nrows >= 1",
        "problem + min >= 1 ;\nmax >= 1 ;",
        "h + 1 >= 1",
    ] {
        assert!(read(text).num_rows() > 0, "{text}");
    }
}

#[test]
fn the_name_of_a_model_never_makes_it_opb() {
    let rest = "\n* note\nROWS\n N cost\nCOLUMNS\n a cost 1\nBOUNDS\n BV b a\nENDATA\n";
    for name in ["n=20", "a >= 1 ;", "<none>", "plan;", "min: 1 0"] {
        assert!(read(&format!("NAME {name}{rest}")).optimises(), "{name}");
    }
}

#[test]
fn lp_is_told_by_each_way_to_begin() {
    for start in [
        "\\* a = 1 ;\n b *\\\nmax\n a\nst",
        "Problem\n plan\nMaximize\n a\nSubject To",
        "PROBLEM n=20\n\\ note\nMaximize a\nSubject To",
        "Maximize a subject to",
        "max: a\ns.t.",
    ] {
        assert!(read(&format!("{start}\n a <= 1\nbin\n a\nend\n")).maximises(), "{start}");
    }
}

#[test]
fn compressed_streams_may_be_padded_with_zeros() {
    for extension in ["gz", "xz", "bz2", "zst", "lzma"] {
        let name = if extension == "lzma" { "one-stream" } else { "two-streams" };
        let bytes = std::fs::read(format!("fuzz/seeds/source/{name}.opb.{extension}")).unwrap();
        let plain = read_named(&bytes, "test").unwrap();
        for zeros in [1, 3, 512, 70_000] {
            let mut padded = [bytes.clone(), vec![0; zeros]].concat();
            assert_eq!(read_named(&padded, "test").unwrap(), plain, "{extension}");
            padded.push(b'x');
            assert!(read_named(&padded, "test").unwrap_err().to_string().contains("damaged"), "{extension}");
        }
        for length in 13..bytes.len() {
            assert!(read_named(&bytes[..length], "test").ok().as_ref() != Some(&plain), "{extension} {length}");
        }
    }
}

#[test]
fn a_code_page_may_occur_only_in_comments() {
    assert!(read_named(b"\\ co\xfbt\nmin\n x\nbin\n x", "test").is_ok());
    let message = read_named(b"min\n co\xfbt\nbin\n co\xfbt", "test").unwrap_err().to_string();
    assert!(message.contains("line 2") && message.contains("save the file as UTF-8"), "{message}");
}

#[test]
fn the_extension_chooses_the_message_for_what_looks_like_nothing() {
    let message = read_named(format!("My plan\n{}", sample("mps/free.mps")), "plan.mps").unwrap_err().to_string();
    assert_eq!(message, "plan.mps: line 1: expected NAME or ROWS, found `My plan`");
}
