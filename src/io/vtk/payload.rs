//! The bytes of a binary array in a `.vtu` file: base64, a header of sizes, and zlib blocks.

use std::io::{Read, Write};

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT};
use flate2::Compression;
use flate2::bufread::ZlibDecoder;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;

use crate::io::cursor::{Binary, Cursor};
use crate::io::error::{Error, Result};
use crate::io::input::MAX_BYTES;

/// Writers encode the header and the data together or apart, so padding may come midway.
pub(super) fn from_base64(text: &[u8]) -> Result<Vec<u8>> {
    let text: Vec<u8> = text.iter().copied().filter(|&byte| byte > b' ').collect();
    let mut bytes = Vec::new();
    for run in text.split(|&byte| byte == b'=').filter(|run| !run.is_empty()) {
        STANDARD_PAD_INDIFFERENT.decode_vec(run, &mut bytes).map_err(|_| Error::because("its base64 is damaged"))?;
    }
    Ok(bytes)
}

/// The data after the header. It may take `room` bytes at most.
pub(super) fn unpack(bytes: &[u8], header: Binary, is_compressed: bool, room: usize) -> Result<Vec<u8>> {
    let mut cursor = Cursor::new(bytes, None);
    cursor.binary = Some(header);
    let size = |cursor: &mut Cursor| cursor.id("a size").map(|size| usize::try_from(size).unwrap_or(usize::MAX));
    let fit = |total: usize| match total <= room {
        true => Ok(total),
        false => Err(Error::because(format!("the arrays unpack to more than the limit of {} GiB", MAX_BYTES >> 30))),
    };
    if !is_compressed {
        let length = fit(size(&mut cursor)?)?;
        return Ok(cursor.take(length, "its data")?.to_vec());
    }
    let count = cursor.count("blocks", 1)?;
    if count == 0 {
        return Ok(Vec::new());
    }
    let (full, last) = (size(&mut cursor)?, size(&mut cursor)?);
    let unpacked = |block: usize| if block + 1 == count && last != 0 { last } else { full };
    fit((0..count).map(unpacked).fold(0, usize::saturating_add))?;
    let sizes = (0..count).map(|_| size(&mut cursor)).collect::<Result<Vec<_>>>()?;
    let blocks = sizes.into_iter().map(|size| cursor.take(size, "a block")).collect::<Result<Vec<_>>>()?;
    let inflate = |(index, block): (usize, &[u8])| {
        let (mut bytes, expected) = (Vec::new(), unpacked(index));
        let length = ZlibDecoder::new(block).take(expected as u64 + 1).read_to_end(&mut bytes).ok()?;
        (length == expected).then_some(bytes)
    };
    let blocks: Option<Vec<Vec<u8>>> = blocks.into_par_iter().enumerate().map(inflate).collect();
    Ok(blocks.ok_or_else(|| Error::because("its compressed data is damaged"))?.concat())
}

/// Compresses and encodes `bytes`, with a header of little-endian 64-bit sizes.
pub(super) fn pack(bytes: &[u8]) -> String {
    const BLOCK: usize = 1 << 16;
    let deflate = |block: &[u8]| {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(block).and_then(|()| encoder.finish()).expect("writing to memory cannot fail")
    };
    let blocks: Vec<Vec<u8>> = bytes.par_chunks(BLOCK).map(deflate).collect();
    let last = bytes.chunks(BLOCK).next_back().map_or(0, <[u8]>::len);
    let sizes = [blocks.len(), BLOCK, last].into_iter().chain(blocks.iter().map(Vec::len));
    let header: Vec<u8> = sizes.flat_map(|size| (size as u64).to_le_bytes()).collect();
    STANDARD.encode(header) + &STANDARD.encode(blocks.concat())
}
