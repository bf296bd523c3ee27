//! The metric slides' comparison: Hessian-based, goal- and norm-oriented metrics, each continuous and tensorial.

use super::climb::Rung;
use super::{Bench, Table, figure};
use crate::run::Failure;

const CASES: [&str; 4] = ["wall-layer", "bubble", "two-materials", "wall-layer-1d"];
const CRITERIA: [(&str, &str); 3] = [("Hessian", "lp"), ("goal", "goal"), ("norm", "norm")];
const FORMS: [&str; 2] = ["continuous", "tensorial"];
const SIZES: &str = "start_elements=1000 growth=2 rounds=4 elements=32000";

pub(super) fn run(bench: &Bench<'_>) -> Result<(), Failure> {
    let title = "Each variant's error over the continuous Hessian-based one's: geometric means over all counts";
    let mut summary = Table::new("summary", title, &["case", "variant", "L²", "output", "rate of L² in the vertices"]);
    for case in CASES {
        let mut variants = Vec::new();
        for ((criterion, metric), form) in
            CRITERIA.into_iter().flat_map(|criterion| FORMS.map(|form| (criterion, form)))
        {
            let rungs = bench.climb(case, &format!("{SIZES} metric={metric} form={form}"))?;
            variants.push((format!("{criterion}, {form}"), rungs));
        }
        let l2 = table(&format!("{case}-l2"), case, "L² error", &variants, l2_error);
        for (variant, rungs) in &variants {
            let [l2_ratio, output_ratio] =
                [l2_error, output_error].map(|error| figure(mean(rungs, error) / mean(&variants[0].1, error)));
            let rate = format!("{:.2}", l2.slope(variant));
            summary.rows.push(vec![case.to_owned(), variant.clone(), l2_ratio, output_ratio, rate]);
        }
        (bench.publish)(l2);
        (bench.publish)(table(&format!("{case}-output"), case, "output error", &variants, output_error));
    }
    summary.notes.push("An output's error changes sign from mesh to mesh, so a single count says little.".to_owned());
    (bench.publish)(summary);
    Ok(())
}

fn l2_error(rung: &Rung) -> f64 {
    rung.errors.l2
}

fn output_error(rung: &Rung) -> f64 {
    rung.outputs.get("output_error").map_or(f64::NAN, |error| error.abs())
}

fn mean(rungs: &[Rung], error: fn(&Rung) -> f64) -> f64 {
    (rungs.iter().map(|rung| error(rung).ln()).sum::<f64>() / rungs.len() as f64).exp()
}

fn table(name: &str, case: &str, measure: &str, variants: &[(String, Vec<Rung>)], error: fn(&Rung) -> f64) -> Table {
    let mut table = Table::new(name, &format!("{case}: {measure}"), &["variant", "vertices", "triangles", measure]);
    table.axes = ["vertices".to_owned(), measure.to_owned()];
    for (variant, rung) in variants.iter().flat_map(|(variant, rungs)| rungs.iter().map(move |rung| (variant, rung))) {
        table.rows.push(vec![
            variant.clone(),
            rung.vertices.to_string(),
            rung.elements.to_string(),
            figure(error(rung)),
        ]);
        table.plot(variant, [rung.vertices, error(rung)]);
    }
    table
}
