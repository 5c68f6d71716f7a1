//! A non-blocking MPI operation that owns its buffer.
//!
//! The `mpi` crate ties a request to a borrow within a scope, and a scope can neither outlive one turn of a polling
//! loop nor be left while a stopped rank keeps a request open. So the borrow is kept by hand, here and nowhere else.

use bytes::Bytes;
use mpi::request::Request;

type Pending = Request<'static, [u8]>;

pub(super) struct Transfer<B: Default> {
    request: Option<Pending>,
    buffer: B,
}

impl Transfer<Bytes> {
    /// `start` must hand the slice to MPI and keep it nowhere else.
    pub fn reading(buffer: Bytes, start: impl FnOnce(&'static [u8]) -> Pending) -> Self {
        // SAFETY: the bytes are immutable and do not move with their handle, which lives until the request is
        // complete: `drop` leaks it otherwise.
        let slice = unsafe { std::slice::from_raw_parts(buffer.as_ptr(), buffer.len()) };
        Self { request: Some(start(slice)), buffer }
    }
}

impl Transfer<Vec<u8>> {
    /// `start` must hand the slice to MPI and keep it nowhere else.
    pub fn writing(mut buffer: Vec<u8>, start: impl FnOnce(&'static mut [u8]) -> Pending) -> Self {
        // SAFETY: the heap allocation does not move with the vector. Nothing else reads, writes or frees it until the
        // request is complete: `finish` checks that, and `drop` leaks it otherwise.
        let slice = unsafe { std::slice::from_raw_parts_mut(buffer.as_mut_ptr(), buffer.len()) };
        Self { request: Some(start(slice)), buffer }
    }
}

impl<B: Default> Transfer<B> {
    /// Lets MPI make progress, and returns the buffer if the operation is complete.
    pub fn finish(&mut self) -> Option<B> {
        self.request = self.request.take().and_then(|request| request.test().err());
        self.request.is_none().then(|| std::mem::take(&mut self.buffer))
    }
}

impl<B: Default> Drop for Transfer<B> {
    fn drop(&mut self) {
        if let Some(request) = self.request.take() {
            std::mem::forget((request, std::mem::take(&mut self.buffer)));
        }
    }
}
