//! An array of numbers as Base64 of its little-endian bytes, which is exact, compact and fast to read.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytemuck::Pod;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Default)]
pub(super) struct Packed<T>(pub Vec<T>);

/// Between this machine's order and little-endian, either way.
fn reorder<T>(bytes: &mut [u8]) {
    if cfg!(target_endian = "big") {
        bytes.chunks_exact_mut(size_of::<T>()).for_each(<[u8]>::reverse);
    }
}

impl<T: Clone> From<&[T]> for Packed<T> {
    fn from(values: &[T]) -> Self {
        Self(values.to_vec())
    }
}

impl<T: Pod> Serialize for Packed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bytes = bytemuck::cast_slice(&self.0).to_vec();
        reorder::<T>(&mut bytes);
        serializer.serialize_str(&STANDARD.encode(bytes))
    }
}

impl<'de, T: Pod> Deserialize<'de> for Packed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut bytes = STANDARD.decode(String::deserialize(deserializer)?).map_err(D::Error::custom)?;
        if bytes.len() % size_of::<T>() != 0 {
            return Err(D::Error::custom("an array ends in the middle of a number"));
        }
        reorder::<T>(&mut bytes);
        Ok(Self(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()))
    }
}
