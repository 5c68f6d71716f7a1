//! Compression, encodings, standard input, and files that are no instance.

use crate::support::{EXAMPLE, Scratch, feed, run};

const COMPRESSIONS: [(&str, &str); 4] = [("gz", "gzip"), ("xz", "xz"), ("bz2", "bzip2"), ("zst", "zstd")];

/// Two streams, one after the other, of which the second holds a row that decides the optimum 9.
fn compressed(extension: &str) -> Vec<u8> {
    std::fs::read(format!("tests/data/two-streams.opb.{extension}")).unwrap()
}

#[test]
fn compression_is_told_by_content() {
    let scratch = Scratch::new();
    for (extension, _) in COMPRESSIONS {
        let bytes = compressed(extension);
        for output in [run(&[&scratch.file("misleading.txt", &bytes)]), feed(&["-"], &bytes)] {
            assert_eq!(output.answer(), ("OPTIMUM FOUND", Some("9")), "{extension}");
        }
    }
    let plain = scratch.file("plain.opb.gz", std::fs::read(EXAMPLE).unwrap());
    assert_eq!(run(&[&plain]).answer(), ("OPTIMUM FOUND", Some("7")));
}

#[test]
fn damaged_compressed_data_is_refused() {
    for (extension, format) in COMPRESSIONS {
        let mut bytes = compressed(extension);
        feed(&["-"], &bytes[..bytes.len() - 5]).assert_refused(&format!("the {format} data is damaged or cut short"));
        bytes[40] ^= 4;
        feed(&["-"], &bytes).assert_refused(&format!("the {format} data is damaged or cut short"));
    }
}

#[test]
fn wide_encodings_are_read_with_or_without_a_mark() {
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}min: 2 größe +3 b ;\r\ngröße + b ≥ 1 ;\r\n");
        let encodings: [Vec<u8>; 4] = [
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
            text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        ];
        for bytes in encodings {
            assert_eq!(feed(&["-"], &bytes).lines("v "), ["größe -b"]);
        }
    }
}

#[test]
fn a_code_page_may_occur_only_in_comments() {
    assert_eq!(feed(&["-"], b"* co\xfbt\n1 x1 >= 1 ;\n").answer(), ("SATISFIABLE", None));
    feed(&["-"], b"\n1 co\xfbt >= 1 ;\n")
        .assert_refused("line 2: expected a term or a relation such as `>=`, found the byte 0xfb");
}

#[test]
fn what_is_no_instance_is_refused() {
    run(&["no-such-file.opb"]).assert_refused("no-such-file.opb: ");
    run(&["tests"]).assert_refused("tests: ");
    feed(&["-"], b"").assert_refused("standard input: line 1: the file has no objective and no rows");
    feed(&["-"], b"PK\x03\x04").assert_refused("zip archive");
    feed(&["-"], b"\x7fELF\x02\x01\x01\0\0").assert_refused("line 1: ");
}

#[test]
fn dimacs_is_answered_in_its_own_notation() {
    assert_eq!(feed(&["-"], b"p cnf 2 2\n1 2 0\n-2 0\n").lines("v "), ["1 -2 0"]);
}

#[test]
fn a_header_that_promises_too_much_costs_only_a_warning() {
    let output = feed(&["-"], b"* #variable= 99999999999 #constraint= 99999999999\n1 x999999999 >= 1 ;\n");
    assert_eq!((output.status, output.lines("v ")), (Some(0), vec!["x999999999"]));
    assert!(output.stderr.contains("announces 99999999999 rows, but the file has 1"), "{output:?}");
}

#[test]
fn an_instance_without_variables_has_an_answer() {
    assert_eq!(feed(&["-"], b"* #variable= 0 #constraint= 0\n").answer(), ("SATISFIABLE", None));
    assert_eq!(feed(&["-"], b"max: 5 ;").answer(), ("OPTIMUM FOUND", Some("5")));
    assert_eq!(feed(&["-"], b"0 >= 1 ;").answer(), ("UNSATISFIABLE", None));
}
