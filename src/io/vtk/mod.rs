//! VTK's unstructured grids: XML `.vtu` and legacy `.vtk`.

mod grid;
mod legacy;
mod payload;
mod write;
mod xml;

pub(super) use legacy::read as read_legacy;
pub(super) use write::{write_legacy, write_xml};
pub(super) use xml::read as read_xml;

use super::cursor::{float, signed, unsigned};

/// Arrays that carry what VTK has no place for.
const LABEL: &str = "label";
const VERTEX_LABEL: &str = "anisolab:label";
const CORNER: &str = "anisolab:corner";
const REQUIRED: &str = "anisolab:required";
const PERIODIC: &str = "anisolab:periodic";

/// A type of number, with its width in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Number {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Number {
    /// From its name in either format.
    fn named(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().trim_start_matches("vtktype") {
            "int8" | "char" | "signed_char" => Self::Signed(1),
            "uint8" | "unsigned_char" => Self::Unsigned(1),
            "int16" | "short" => Self::Signed(2),
            "uint16" | "unsigned_short" => Self::Unsigned(2),
            "int32" | "int" | "vtkidtype" => Self::Signed(4),
            "uint32" | "unsigned_int" => Self::Unsigned(4),
            "int64" | "long" => Self::Signed(8),
            "uint64" | "unsigned_long" => Self::Unsigned(8),
            "float32" | "float" => Self::Float(4),
            "float64" | "double" => Self::Float(8),
            _ => return None,
        })
    }

    fn width(self) -> usize {
        let (Self::Signed(width) | Self::Unsigned(width) | Self::Float(width)) = self;
        width
    }

    /// Every index and label that fits a mesh is exact as an `f64`.
    fn decode(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        let numbers = bytes.chunks_exact(self.width());
        match self {
            Self::Signed(_) => numbers.map(|number| signed(number, big_endian) as f64).collect(),
            Self::Unsigned(_) => numbers.map(|number| unsigned(number, big_endian) as f64).collect(),
            Self::Float(_) => numbers.map(|number| float(number, big_endian)).collect(),
        }
    }
}
