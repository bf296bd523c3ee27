//! The formats that meshes are written in.

use std::path::Path;

use super::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// Medit text, with fields in a .sol beside it (the default for .mesh)
    Medit,
    /// Medit binary, with fields in a .solb beside it (the default for .meshb)
    MeditBinary,
    /// Gmsh 2.2 text (the default for .msh)
    Gmsh22,
    /// Gmsh 2.2 binary
    Gmsh22Binary,
    /// Gmsh 4.1 text
    Gmsh41,
    /// Gmsh 4.1 binary
    Gmsh41Binary,
    /// FreeFem's .msh
    Freefem,
    /// VTK XML, compressed (the default for .vtu)
    Vtu,
    /// VTK XML as text
    VtuText,
    /// Legacy VTK text (the default for .vtk)
    Vtk,
    /// Legacy VTK binary
    VtkBinary,
    /// SU2 (the default for .su2)
    Su2,
}

impl Format {
    /// The format that a path's extension stands for.
    pub(crate) fn of(path: &Path) -> Result<Self> {
        match super::extension(path).as_str() {
            "mesh" => Ok(Self::Medit),
            "meshb" => Ok(Self::MeditBinary),
            // Version 2.2 is the one that every peer reads.
            "msh" => Ok(Self::Gmsh22),
            "vtu" => Ok(Self::Vtu),
            "vtk" => Ok(Self::Vtk),
            "su2" => Ok(Self::Su2),
            _ => Err(Error::new(path, "the name of a mesh must end in .mesh, .meshb, .msh, .vtu, .vtk or .su2")),
        }
    }
}

/// Whether the extension is that of a file of fields without a mesh.
pub(crate) fn is_for_fields(path: &Path) -> bool {
    matches!(super::extension(path).as_str(), "sol" | "solb" | "mtr" | "csv")
}
