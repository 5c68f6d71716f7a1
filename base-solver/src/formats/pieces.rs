//! Reads a large text in parallel, with exactly the result of reading it from start to end.
//!
//! Each piece is read on the guess that a statement starts there. The main reader takes a piece over only if it
//! arrives at that very place between two statements. Otherwise it reads the piece itself, as it does after any error,
//! so messages and their lines never depend on the pieces.

use rayon::prelude::*;

use super::scanner::{Scanned, Scanner};

/// The fewest bytes that are worth a thread.
const MIN_PIECE: usize = 1 << 20;

/// How far to look for a line that ends a statement.
const WINDOW: usize = 1 << 16;

/// A reader of statements that is between two of them, past all blanks.
pub(super) trait Reader<'a>: Sized + Send + Sync {
    /// The last byte of a statement, as a rule.
    const TERMINATOR: u8;

    fn scanner(&mut self) -> &mut Scanner<'a>;

    /// A reader without content for a later place in the same text.
    fn fork(&self, scanner: Scanner<'a>) -> Self;

    /// Reads statements until at most `left` bytes remain.
    fn read_until(&mut self, left: usize) -> Scanned<()>;

    /// Takes over the rows of `piece`, and says so, if that equals reading them.
    fn absorb(&mut self, piece: Self, lines_before: u32) -> bool;
}

/// The number of pieces that suits the current thread pool. A small text does not start the global one.
pub(super) fn count_for(text: &[u8]) -> usize {
    match text.len() / MIN_PIECE {
        0 | 1 => 1,
        most => most.min(rayon::current_num_threads()),
    }
}

/// Makes `main` read the rest of its text, in up to `count` pieces.
pub(super) fn read<'a, R: Reader<'a>>(main: &mut R, count: usize) -> Scanned<()> {
    let whole = *main.scanner();
    let text = whole.rest();
    let mut starts: Vec<usize> =
        (1..count).filter_map(|piece| line_end(text, text.len() / count * piece, R::TERMINATOR)).collect();
    starts.sort_unstable();
    starts.dedup();
    let mut forks: Vec<R> = starts.iter().map(|&start| main.fork(whole.skipping(start))).collect();
    let firsts: Vec<Scanner> = forks.iter_mut().map(|fork| *fork.scanner()).collect();
    let Some(first) = firsts.first().map(|first| first.rest().len()) else { return main.read_until(0) };
    let ends: Vec<usize> = firsts.iter().skip(1).map(|next| next.rest().len()).chain([0]).collect();

    let read_piece = |(mut fork, &end): (R, &usize)| fork.read_until(end).is_ok().then_some(fork);
    let read_pieces = || forks.into_par_iter().zip(&ends).map(read_piece).collect::<Vec<_>>();
    let (outcome, pieces) = rayon::join(|| main.read_until(first), read_pieces);
    outcome?;
    for ((piece, first), end) in pieces.into_iter().zip(firsts).zip(ends) {
        let here = *main.scanner();
        if let Some(mut piece) = piece.filter(|_| here.rest().len() == first.rest().len()) {
            let (lines_before, mut last) = (here.line - first.line, *piece.scanner());
            last.line += lines_before;
            if main.absorb(piece, lines_before) {
                *main.scanner() = last;
            }
        }
        main.read_until(end)?;
    }
    Ok(())
}

/// The end of a line from `start` on, by preference of one that ends with `terminator`.
fn line_end(text: &[u8], start: usize, terminator: u8) -> Option<usize> {
    let mut ends = memchr::memchr2_iter(b'\n', b'\r', &text[start..]).map(|offset| start + offset).peekable();
    let first = *ends.peek()?;
    let mut near = ends.take_while(|&end| end < first + WINDOW);
    Some(
        near.find(|&end| text[start..end].iter().rev().take(8).find(|&&byte| byte != b' ') == Some(&terminator))
            .unwrap_or(first),
    )
}

#[cfg(test)]
mod tests {
    use crate::budget::StopFlag;
    use crate::formats::{ReadError, dimacs, opb};
    use crate::model::Instance;

    type Parse = fn(&[u8], &str, &StopFlag, usize) -> Result<Instance, ReadError>;

    /// Random texts of the `parts`, of which the last few are rare, give one result in any number of pieces.
    fn assert_pieces_change_nothing(parse: Parse, headers: &[&str], parts: &[&str], common: usize) {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut accepted = 0;
        for _ in 0..3000 {
            let mut text = headers[rng.usize(..headers.len())].to_owned();
            for _ in 0..rng.usize(..14) {
                let choices = if rng.u8(..6) == 0 { parts.len() } else { common };
                text += parts[rng.usize(..choices)];
                text += ["\n", "\n", "\n", "\r\n", "\r", " \n\n ", " "][rng.usize(..7)];
            }
            let text = if rng.bool() { text.trim_end() } else { &text };
            let read =
                |count| parse(text.as_bytes(), "test", &StopFlag::default(), count).map_err(|error| error.to_string());
            let whole = read(1);
            assert_eq!(read(rng.usize(2..9)), whole, "{text}");
            accepted += usize::from(whole.is_ok());
        }
        assert!((500..2900).contains(&accepted), "{accepted}");
    }

    #[test]
    fn opb_gives_the_same_instance_or_error_in_any_number_of_pieces() {
        let parts = [
            "+1 x1 -2 ~x7 >= 1 ;",
            "3 b a + 99999999999999999999 x2 c != 5000000000;",
            "1 x999999999 1 x2 x1 1 a b = 1 ;",
            "[7000000000] 1 c\n* not the end ;\n+2 d >= 1 ;",
            "* #variable= 9 #constraint= 4 ;",
            "1 x3 >= 0",
            "+1 x4",
            "min: 1 e +2 x1 x2 ;",
            "max: 1 a ;",
            "soft: ;",
            "soft: 9",
            "1.5 x1 >= 1 ;",
            ";",
        ];
        assert_pieces_change_nothing(opb::parse, &["", "* #variable= 8\n"], &parts, 5);
    }

    #[test]
    fn dimacs_gives_the_same_instance_or_error_in_any_number_of_pieces() {
        let parts = [
            "1 -2 0",
            "5 3\n4 0",
            "c 1 0",
            "9 999999999 0",
            "2 1\nc 0\n7 0",
            "3 1 2 <= 1",
            "h 1 0",
            "x1 2 3 4 5 0",
            "-2 x 1 2 0",
            "0.25 1 0",
            "4 k 2 1 2 3 0",
            "-1",
            "0",
            "%",
            "p cnf 1 1",
            "x",
        ];
        assert_pieces_change_nothing(dimacs::parse, &["p cnf 9 3\n", "p wcnf 9 3 5\n", "h 2 0\n"], &parts, 6);
    }
}
