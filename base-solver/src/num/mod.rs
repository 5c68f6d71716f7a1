//! Integer widths: one trait over 64-bit, 128-bit and unbounded integers.

mod int;
mod integer;

pub use int::Int;
pub use integer::Integer;
