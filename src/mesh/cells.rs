//! Flat storage for cells of one kind.

use super::Label;

/// Labelled cells with `width` vertices each.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cells {
    pub width: usize,
    pub vertices: Vec<u32>,
    pub labels: Vec<Label>,
}

impl Cells {
    pub(crate) fn new(width: usize) -> Self {
        Self { width, vertices: Vec::new(), labels: Vec::new() }
    }

    pub(crate) fn len(&self) -> usize {
        self.labels.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.labels.is_empty()
    }

    pub(crate) fn get(&self, cell: usize) -> &[u32] {
        &self.vertices[cell * self.width..][..self.width]
    }

    pub(crate) fn push(&mut self, vertices: &[u32], label: Label) {
        debug_assert_eq!(vertices.len(), self.width);
        self.vertices.extend_from_slice(vertices);
        self.labels.push(label);
    }

    pub(crate) fn iter(&self) -> std::slice::ChunksExact<'_, u32> {
        self.vertices.chunks_exact(self.width)
    }

    pub(crate) fn labelled(&self) -> impl ExactSizeIterator<Item = (&[u32], Label)> {
        self.iter().zip(self.labels.iter().copied())
    }
}
