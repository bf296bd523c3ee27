//! Boundary edges joined into lines.

use super::{Graph, Label, Mesh};

impl Mesh<2> {
    /// The vertices along the facets whose label `is_wanted`. A closed line starts and ends at its largest x.
    pub(crate) fn chains(&self, is_wanted: impl Fn(Label) -> bool) -> Vec<Vec<u32>> {
        let facets_at = Graph::incidence(self.points.len(), &self.facets);
        let mut is_left: Vec<bool> = self.facets.labels.iter().map(|&label| is_wanted(label)).collect();
        let degree =
            |vertex: u32| facets_at.row(vertex as usize).iter().filter(|&&facet| is_left[facet as usize]).count();
        let mut starts = self.facets.vertices.clone();
        starts.sort_by(|&a, &b| {
            (degree(a) == 2).cmp(&(degree(b) == 2)).then(self.point(b)[0].total_cmp(&self.point(a)[0]))
        });
        let mut step = |&vertex: &u32| {
            let facet = *facets_at.row(vertex as usize).iter().find(|&&facet| is_left[facet as usize])? as usize;
            is_left[facet] = false;
            self.facets.get(facet).iter().copied().find(|&end| end != vertex)
        };
        let chains =
            starts.into_iter().map(|start| std::iter::successors(Some(start), &mut step).collect::<Vec<u32>>());
        chains.filter(|chain| chain.len() > 1).collect()
    }
}
