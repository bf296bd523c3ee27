//! From a case's `[domain]` table to curves.

use glam::DVec2;

use super::{ArcTable, BorderTable, CaseError, DomainTable};
use crate::geometry::{Curve, Spline};
use crate::mesh::{Border, Domain, Seeds};

impl DomainTable {
    pub(crate) fn domain(&self) -> Result<Domain, CaseError> {
        let mut borders = Vec::new();
        if let Some([from, to]) = self.rectangle.map(|corners| corners.map(DVec2::from)) {
            let (low, high) = (from.min(to), from.max(to));
            if !(low.is_finite() && high.is_finite() && low.cmplt(high).all()) {
                return Err(CaseError::new("domain.rectangle", "give two opposite corners, as in [[0, 0], [1, 1]]"));
            }
            let corners = [low, DVec2::new(high.x, low.y), high, DVec2::new(low.x, high.y), low];
            let side = |(label, ends): (i32, &[DVec2])| Border {
                curve: Curve::Segment { from: ends[0], to: ends[1] },
                label,
                right_lip: None,
            };
            borders.extend((1..).zip(corners.windows(2)).map(side));
        }
        for (index, table) in self.borders.iter().enumerate() {
            let curves =
                table.curves().map_err(|cause| CaseError::new(&format!("domain.border[{}]", index + 1), cause))?;
            borders.extend(curves.into_iter().map(|curve| Border {
                curve,
                label: table.label,
                right_lip: table.right_lip,
            }));
        }
        if borders.is_empty() {
            return Err(CaseError::new("domain", "give a `rectangle`, a `mesh` file or some [[domain.border]] tables"));
        }
        let regions = self.regions.iter().map(|seed| (seed.point, seed.label)).collect();
        Ok(Domain { borders, seeds: Seeds { holes: self.holes.clone(), regions } })
    }
}

impl BorderTable {
    pub(crate) fn curves(&self) -> Result<Vec<Curve>, &'static str> {
        match (&self.line, &self.spline, &self.arc) {
            (Some(points), None, None) => {
                Ok(path(points)?.windows(2).map(|ends| Curve::Segment { from: ends[0], to: ends[1] }).collect())
            }
            (None, Some(points), None) => {
                let is_closed = points.first() == points.last();
                Ok(vec![Curve::Spline(Spline::through(path(points)?, is_closed))])
            }
            (None, None, Some(arc)) => Ok(vec![arc.curve()?]),
            _ => Err("give exactly one of `line`, `arc` and `spline`"),
        }
    }
}

fn path(points: &[[f64; 2]]) -> Result<Vec<DVec2>, &'static str> {
    let mut path: Vec<DVec2> = points.iter().map(|&point| point.into()).collect();
    path.dedup();
    match path.len() {
        0 | 1 => Err("give at least two different points"),
        _ if !path.iter().all(|point| point.is_finite()) => Err("a coordinate is not a finite number"),
        _ => Ok(path),
    }
}

impl ArcTable {
    fn curve(&self) -> Result<Curve, &'static str> {
        let (centre, [from, to]) = (DVec2::from(self.centre), self.degrees.unwrap_or([0.0, 360.0]));
        if !(self.radius > 0.0 && self.radius.is_finite() && centre.is_finite()) {
            return Err("an arc needs a finite centre and a positive radius");
        }
        if !(from != to && (to - from).abs() <= 360.0) {
            return Err("an arc's `degrees` must differ, by at most 360");
        }
        Ok(Curve::Arc { centre, radius: self.radius, start: from.to_radians(), sweep: (to - from).to_radians() })
    }
}
