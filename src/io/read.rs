//! Reading a file of any format.

use std::path::Path;

use super::error::{Error, Result};
use super::raw::Raw;
use super::view::View;
use super::{Contents, assemble, columns, detect, input};
use crate::mesh::{Field, Mesh};

/// Reads a mesh, fields, or both. The mesh is valid and every value finite.
pub(crate) fn read(path: &Path) -> Result<Contents> {
    let (contents, fault) = read_leniently(path);
    fault.map_or(Ok(contents), Err)
}

/// Like [`read`], but with an error comes whatever can still be drawn: finite points, positive elements and facets
/// with indices in range, and fields that may hold NaN. Such a mesh is not fit to adapt.
pub(crate) fn read_leniently(path: &Path) -> (Contents, Option<Error>) {
    match input::load(path) {
        Ok(bytes) => decode(path, bytes),
        Err(error) => (Contents::default(), Some(error)),
    }
}

pub(super) fn decode(path: &Path, bytes: Vec<u8>) -> (Contents, Option<Error>) {
    let Parsed { raw, fault, bad_value, is_cut } = parse(path, bytes, None);
    let (contents, fault) = assemble::assemble(raw, fault);
    let fault = fault.map(|error| error.incomplete_if(is_cut));
    (contents, fault.or(bad_value.map(|(_, error)| error)).map(|error| error.in_file(path)))
}

/// Reads the fields in a file for the vertices of `mesh`. There is at least one, and every value is finite.
pub(crate) fn read_fields<const D: usize>(path: &Path, mesh: &Mesh<D>) -> Result<Vec<Field>> {
    let (fields, bad_value) = decode_fields(path, input::load(path)?, View::new(mesh, &[]))?;
    bad_value.map_or(Ok(fields), Err)
}

/// Like [`read_fields`], but values that are not finite come back as NaN.
pub(crate) fn read_fields_leniently<const D: usize>(path: &Path, mesh: &Mesh<D>) -> Result<Vec<Field>> {
    Ok(decode_fields(path, input::load(path)?, View::new(mesh, &[]))?.0)
}

/// The fields, and the error for the first value that is not finite.
pub(super) fn decode_fields(path: &Path, bytes: Vec<u8>, mesh: View) -> Result<(Vec<Field>, Option<Error>)> {
    let Parsed { raw, fault, bad_value, is_cut } = parse(path, bytes, Some(mesh));
    if let Some(error) = fault {
        return Err(error.incomplete_if(is_cut).in_file(path));
    }
    if raw.columns.is_empty() {
        return Err(Error::new(path, "the file holds no values at vertices").incomplete_if(raw.points.is_empty()));
    }
    let fields = columns::fields(raw.columns, mesh.dimension, mesh.vertices, &mut Vec::new());
    let fields = fields.map_err(|error| error.in_file(path))?;
    Ok((fields, bad_value.map(|(vertex, error)| error.in_file(path).at(mesh.point(vertex)))))
}

struct Parsed {
    raw: Raw,
    fault: Option<Error>,
    bad_value: Option<(usize, Error)>,
    /// Whether the file may have stopped early. A number cut in two can cause any kind of fault.
    is_cut: bool,
}

/// Takes the bytes so that they are freed before the mesh is built. `mesh` is the one that fields are meant for.
fn parse(path: &Path, bytes: Vec<u8>, mesh: Option<View>) -> Parsed {
    let (bytes, mut raw) = (input::normalised(bytes), Raw::default());
    let stop = detect::read(path, &bytes, mesh, &mut raw).err();
    let ends_in_a_number = bytes.last().is_some_and(|last| b"0123456789.,eE+-".contains(last));
    let is_cut = ends_in_a_number || stop.as_ref().is_some_and(Error::may_be_incomplete);
    let fault = raw.flaw.take().or(stop).or_else(|| raw.bad_coordinate(&bytes));
    Parsed { bad_value: raw.bad_value(&bytes), raw, fault, is_cut }
}
