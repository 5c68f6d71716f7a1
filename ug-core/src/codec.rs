//! The one encoding of messages and checkpoints. The coordinator handles the solver's data only in this trend.

use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;

pub(crate) fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Bytes, Error> {
    let bytes = bincode::serde::encode_to_vec(value, bincode::config::standard());
    bytes.map(Bytes::from).map_err(|error| Error::Encoding(error.to_string()))
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    // The borrowing decoder checks a stated length against the input before anything is allocated for it.
    match bincode::serde::borrow_decode_from_slice(bytes, bincode::config::standard()) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok(_) => Err(Error::Encoding("bytes are left over".into())),
        Err(error) => Err(Error::Encoding(error.to_string())),
    }
}
