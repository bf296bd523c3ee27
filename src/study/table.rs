//! A study's results, as text and as CSV.

use std::fmt;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Table {
    /// The stem of its files.
    pub name: String,
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// Printed under the table.
    pub notes: Vec<String>,
    /// The axes of a log-log plot, if there are curves.
    pub axes: [String; 2],
    pub curves: Vec<(String, Vec<[f64; 2]>)>,
}

/// A measured number, to four significant digits.
pub(crate) fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if (1e-2..1e4).contains(&size) => format!("{value:.*}", (3.0 - size.log10().floor()) as usize),
        _ => format!("{value:.3e}"),
    }
}

/// The least-squares slope of ln y against ln x.
pub(crate) fn fitted_slope(points: &[[f64; 2]]) -> f64 {
    let mean = |axis: usize| points.iter().map(|point| point[axis].ln()).sum::<f64>() / points.len() as f64;
    let moment = |axis: usize| points.iter().map(|p| (p[0].ln() - mean(0)) * (p[axis].ln() - mean(axis))).sum::<f64>();
    moment(1) / moment(0)
}

impl Table {
    pub(crate) fn new(name: &str, title: &str, columns: &[&str]) -> Self {
        let columns = columns.iter().map(|&column| column.to_owned()).collect();
        Self { name: name.to_owned(), title: title.to_owned(), columns, ..Self::default() }
    }

    /// Adds a point to the curve of that name, which it starts if need be.
    pub(crate) fn plot(&mut self, curve: &str, point: [f64; 2]) {
        match self.curves.iter_mut().find(|(name, _)| name == curve) {
            Some((_, points)) => points.push(point),
            None => self.curves.push((curve.to_owned(), vec![point])),
        }
    }

    /// The fitted slope of the curve of that name.
    pub(crate) fn slope(&self, curve: &str) -> f64 {
        self.curves.iter().find(|(name, _)| name == curve).map_or(f64::NAN, |(_, points)| fitted_slope(points))
    }

    pub(crate) fn csv(&self) -> Result<Vec<u8>, csv::Error> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        std::iter::once(&self.columns).chain(&self.rows).try_for_each(|row| writer.write_record(row))?;
        writer.into_inner().map_err(|error| error.into_error().into())
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = || std::iter::once(&self.columns).chain(&self.rows);
        let width = |column: usize| {
            lines().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        writeln!(f, "{}", self.title)?;
        for row in lines() {
            row.iter().enumerate().try_for_each(|(column, cell)| write!(f, "  {cell:>0$}", width(column)))?;
            writeln!(f)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "{note}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_gives_its_exponent_and_cells_line_up() {
        let mut table = Table::new("t", "Title", &["#T", "e, ours"]);
        for count in [10.0_f64, 4000.0] {
            table.plot("ours", [count, 3.0 / count.sqrt()]);
            table.rows.push(vec![count.to_string(), figure(3.0 / count.sqrt())]);
        }
        assert!((table.slope("ours") + 0.5).abs() < 1e-12);
        assert_eq!(table.to_string(), "Title\n    #T  e, ours\n    10   0.9487\n  4000  0.04743\n");
        assert!(table.csv().unwrap().starts_with(b"#T,\"e, ours\"\n10,"));
    }
}
