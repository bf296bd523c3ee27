//! BAMG's `.mtr`: the counts of vertices and components, then a size or m11 m12 m22 for each vertex.

use super::columns::{Columns, Meaning};
use super::cursor::Cursor;
use super::error::{Error, Result};
use super::output::Output;
use super::raw::Raw;
use super::table;
use super::view::View;
use crate::mesh::FieldKind;

pub(super) fn read(bytes: &[u8], name: &str, raw: &mut Raw) -> Result<()> {
    let mut cursor = Cursor::new(bytes, Some(b'#'));
    let count = cursor.count("vertices", 1)?;
    let width = match cursor.integer("the number of components")? {
        width @ (1 | 3) => width as usize,
        other => return Err(cursor.fault(format!("a metric has 1 or 3 components, not {other}"))),
    };
    raw.columns.push(Columns::new(name, width, Meaning::Packed, table::values(&mut cursor, count, width)?));
    cursor.finish(&format!("the values at {count} vertices"))
}

pub(super) fn write(output: &mut Output, view: View) -> Result<()> {
    let field = match view.fields {
        [field] if view.dimension == 2 && field.kind != FieldKind::Vector => field,
        fields => {
            let names: Vec<&String> = fields.iter().map(|field| &field.name).collect();
            return Err(Error::because(format!("a .mtr holds one size or tensor of a plane mesh, not {names:?}")));
        }
    };
    output.head.size(view.vertices).size(field.kind.components(2)).end();
    output.rows(view.vertices, |vertex, row| row.reals(view.row(field, vertex)));
    Ok(())
}
