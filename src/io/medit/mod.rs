//! Medit's `.mesh` and `.sol`, their binary forms, and BAMG's dialect for meshes and geometries.

mod read;
mod write;

pub(super) use read::{is_binary, is_text, read_binary, read_text};
pub(super) use write::{write_mesh, write_solution};

use super::raw::Shape;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Section {
    Version,
    Dimension,
    Vertices,
    /// With the number of nodes.
    Cells(Shape, usize),
    UnsupportedCells,
    Corners,
    Ridges,
    /// Of this dimension.
    Required(usize),
    Solution,
    /// BAMG's values at the vertices, this many to each.
    Metric(usize),
    Subdomains,
    End,
}

/// Each keyword with its code in binary files, or 0 if it has none.
const KEYWORDS: [(&str, i32, Section); 28] = [
    ("MeshVersionFormatted", 0, Section::Version),
    ("Dimension", 3, Section::Dimension),
    ("Vertices", 4, Section::Vertices),
    ("Edges", 5, Section::Cells(Shape::Edge, 2)),
    ("Triangles", 6, Section::Cells(Shape::Triangle, 3)),
    ("Quadrilaterals", 7, Section::Cells(Shape::Quad, 4)),
    ("Tetrahedra", 8, Section::Cells(Shape::Tetrahedron, 4)),
    ("EdgesP2", 25, Section::Cells(Shape::Edge, 3)),
    ("TrianglesP2", 24, Section::Cells(Shape::Triangle, 6)),
    ("QuadrilateralsQ2", 27, Section::Cells(Shape::Quad, 9)),
    ("TetrahedraP2", 30, Section::Cells(Shape::Tetrahedron, 10)),
    ("Prisms", 9, Section::UnsupportedCells),
    ("Hexahedra", 10, Section::UnsupportedCells),
    ("HexahedraQ2", 33, Section::UnsupportedCells),
    ("Pyramids", 49, Section::UnsupportedCells),
    ("Corners", 13, Section::Corners),
    ("Ridges", 14, Section::Ridges),
    ("RequiredVertices", 15, Section::Required(0)),
    ("RequiredEdges", 16, Section::Required(1)),
    ("RequiredTriangles", 17, Section::Required(2)),
    ("RequiredTetrahedra", 12, Section::Required(3)),
    ("SolAtVertices", 62, Section::Solution),
    ("hVertices", 0, Section::Metric(1)),
    ("MetricVertices", 0, Section::Metric(3)),
    ("SubDomain", 0, Section::Subdomains),
    ("SubDomainFromGeom", 0, Section::Subdomains),
    ("Quadrangles", 0, Section::Cells(Shape::Quad, 4)),
    ("End", 54, Section::End),
];

/// Medit has no place for names, so text files carry them in comments, which other programs skip.
const LABEL_COMMENT: &str = "# label-name ";
const FIELD_COMMENT: &str = "# field-name ";

/// What field `index` of `count` is called in a file that does not say.
fn default_name(stem: &str, index: usize, count: usize) -> String {
    if count == 1 { stem.to_owned() } else { format!("{stem}_{}", index + 1) }
}
