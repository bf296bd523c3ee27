//! The program as scripts use it: names, files, JSON fields and exit statuses are all promises.

mod boundaries;
#[cfg(unix)]
mod external;
mod fields;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

struct Folder(tempfile::TempDir);

impl Folder {
    /// An empty folder but for the sample meshes.
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("sample-meshes").read_dir().unwrap().flatten() {
            std::fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    /// The exit status, standard output and standard error.
    fn attempt(&self, line: &str) -> (i32, String, String) {
        let output =
            Command::new(env!("CARGO_BIN_EXE_anisolab")).args(line.split(' ')).current_dir(&self.0).output().unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8(output.stdout).unwrap(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }

    fn run(&self, line: &str) -> String {
        let (status, output, errors) = self.attempt(line);
        assert_eq!(status, 0, "{line}: {errors}");
        output
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }

    fn read(&self, name: &str) -> Option<String> {
        std::fs::read_to_string(self.0.path().join(name)).ok()
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_run_reports_its_levels_and_its_case_file_repeats_it_on_any_thread_count() {
    let folder = Folder::new();
    let report = folder.json("run steep-poisson --elements 3500 --set levels=4 --out first --threads 1");
    let levels = report["levels"].as_array().unwrap();
    let (first, last) = (&levels[0], &levels[4]);
    assert!(report["case"] == "steep-poisson" && report["outputs"].is_object());
    assert!((number(&last["elements"]) / 3500.0 - 1.0).abs() <= 0.03 && number(&last["seconds"]) > 0.0);
    assert!(
        ["l2", "h1", "linf"].iter().all(|norm| number(&last["errors"][norm]) < 0.1 * number(&first["errors"][norm]))
    );
    assert_eq!(folder.read("first/history.csv").unwrap().lines().count(), 6);
    assert_eq!(folder.json("info first/final.mesh --metric first/metric.sol")["vertices"], last["vertices"]);

    folder.run("--threads 3 run first/case.toml --out second");
    for file in ["final.mesh", "solution.sol", "metric.sol", "case.toml"] {
        assert!(
            folder.read(&format!("first/{file}")).unwrap() == folder.read(&format!("second/{file}")).unwrap(),
            "{file}"
        );
    }
}

#[test]
fn adapt_follows_a_metric_file() {
    let folder = Folder::new();
    let predicted = number(&folder.json("info square.mesh --metric square-metric.sol")["metric"]["predicted_elements"]);
    folder.run("adapt square.mesh --metric square-metric.sol -o out.mesh --metric-out new.sol");
    let report = folder.json("info out.mesh --metric new.sol");
    assert!(
        (number(&report["elements"]) / predicted - 1.0).abs() < 0.15 && number(&report["metric"]["in_band"]) > 0.85
    );
    assert!(report["dimension"] == 2 && (number(&report["measure"]) - 1.0).abs() < 1e-12);
}

#[test]
fn adapt_to_a_field_keeps_labels_and_areas_and_carries_the_field() {
    let folder = Folder::new();
    folder.run("adapt plate.mesh --field plate-temperature.sol --elements 4000 --set gradation=1.5 -o out.mesh");
    let [before, after] = ["plate", "out"].map(|name| folder.json(&format!("info {name}.mesh")));
    let labels = |report: &Value| report["boundaries"].as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert!((number(&after["elements"]) / 4000.0 - 1.0).abs() <= 0.03 && labels(&after) == labels(&before));
    assert!(
        ["1", "2"]
            .iter()
            .all(|region| (number(&after["regions"][region]) / number(&before["regions"][region]) - 1.0).abs() < 0.005)
    );
    folder.run("adapt out.mesh --field out.sol -o again.mesh");
    assert!((number(&folder.json("info again.mesh")["elements"]) / 4000.0 - 1.0).abs() <= 0.15);
}

#[test]
fn an_input_is_not_replaced_by_the_fields_beside_the_output() {
    let folder = Folder::new();
    let field = folder.read("plate-temperature.sol");
    folder.run("adapt plate.mesh --field plate-temperature.sol -o plate-temperature.mesh");
    assert!(folder.read("plate-temperature.sol") == field);
}

#[test]
fn bad_input_fails_with_its_place_and_writes_nothing() {
    let folder = Folder::new();
    let mesh = "MeshVersionFormatted 2\nDimension 2\nVertices 3\n0 0 0\n1 0 0\n0 1 0\nTriangles 1\n1 2 3 0\nEnd\n";
    let metric =
        |rows: &str| format!("MeshVersionFormatted 2\nDimension 2\nSolAtVertices\n3\n1 3\n1 0 1\n{rows}\nEnd\n");
    for (mesh, metric, message) in [
        (mesh.replace("1 2 3", "1 2 9"), metric("1 0 1\n1 0 1"), "in.mesh:8:"),
        (mesh.to_owned(), metric("1 5 1\n1 0 1"), "in.sol: vertex 2 at (1, 0): the tensor is not positive definite"),
        (mesh.to_owned(), metric("1 0 1\n1 NaN 1"), "vertex 3"),
        (mesh.to_owned(), metric("1 0 1"), "in.sol:"),
        (mesh.to_owned(), metric("1e12 0 1e12\n1e12 0 1e12"), "max_elements"),
    ] {
        folder.write("in.mesh", &mesh);
        folder.write("in.sol", &metric);
        let (status, output, errors) = folder.attempt("adapt in.mesh --metric in.sol -o out.mesh");
        assert!(
            status == 1 && output.is_empty() && errors.contains(message) && folder.read("out.mesh").is_none(),
            "{errors}"
        );
    }
}

#[test]
fn wrong_usage_exits_with_2_and_the_nearest_match() {
    let folder = Folder::new();
    for (line, message) in [
        ("run crak", "did you mean `crack`?"),
        ("run crack --set gradaton=2", "did you mean `gradation`?"),
        ("run crack --set method=tunde", "did you mean `tuned`?"),
        ("run crack --set beta=1.5", "from 0.001 to 0.999"),
        ("run crack --elements -5", "whole number"),
        ("study ama", "did you mean `ama-tables`?"),
        ("adpat", "did you mean `adapt`?"),
        ("adapt square.mesh -o out.mesh", "--metric"),
    ] {
        let (status, _, errors) = folder.attempt(line);
        assert!(status == 2 && errors.contains(message), "{line}: {errors}");
    }
}

#[test]
fn the_manual_lists_every_parameter_and_case() {
    let folder = Folder::new();
    let table = folder.run("list --parameters");
    assert!(
        include_str!("../docs/parameters.md").contains(&table),
        "paste the output of `list --parameters` into the page"
    );
    let cases = include_str!("../docs/gallery.md");
    for name in folder.run("list").lines().filter_map(|line| line.split(' ').next()) {
        assert!(cases.contains(&format!("| `{name}` |")), "{name} is missing from the gallery's page");
    }
}

#[test]
fn render_takes_a_range_a_map_and_hidden_labels() {
    let folder = Folder::new();
    let render = "render square.mesh square-metric.sol --fill stretch";
    let svg = |flags: &str| {
        folder.run(&format!("{render} {flags} -o a.svg"));
        folder.read("a.svg").unwrap()
    };
    // Every stretch lies below this range, and so gets the first colour of viridis.
    let styled = svg("--range 5000,9000 --linear --colours viridis --labels");
    assert!(styled.contains(">7000</text>") && styled.contains("<path fill=\"#44") && styled.contains(">3</text>"));
    assert!(!svg("--range 5000,9000 --labels --hide 3,4").contains(">3</text>"));
    for flags in ["--hide wing", "--range 2,1", "--range 0,5", "--colours jet", "--isoline-count 0"] {
        assert_eq!(folder.attempt(&format!("{render} {flags} -o b.svg")).0, 2, "{flags}");
    }
}

#[test]
fn render_draws_pictures_animations_and_plots() {
    let folder = Folder::new();
    let bytes = |name: &str| std::fs::read(folder.0.path().join(name)).unwrap();
    folder.run("render square.mesh square-metric.sol --ellipses metric --fill stretch --zoom 0,0,0.5,0.5 -o a.svg");
    assert!(folder.read("a.svg").unwrap().contains(">stretch</text>"));
    folder.run("render bowl --elements 200 --isolines --edges length --dark --size 300x200 -o b.png");
    assert_eq!(png::Decoder::new(std::io::Cursor::new(bytes("b.png"))).read_info().unwrap().info().size(), (600, 400));
    folder.run("render bowl --elements 200 --set levels=2 --size 300x200 -o c.gif");
    assert_eq!(gif::Decoder::new(&bytes("c.gif")[..]).unwrap().into_iter().count(), 3);
    folder.run("render bowl --elements 200 --set levels=2 --plot error -o d.csv");
    assert_eq!(folder.read("d.csv").unwrap().lines().count(), 4);
    assert!(
        folder.attempt("render bowl -o e.jpg").0 == 2 && folder.attempt("render polar-2d --plot error -o e.svg").0 == 1
    );
}

#[test]
fn info_finds_the_one_bad_tensor() {
    let folder = Folder::new();
    let vertices = folder.json("info square.mesh")["vertices"].as_u64().unwrap();
    let write = |odd: &str| {
        let rows: String = (1..=vertices).map(|vertex| if vertex == 30 { odd } else { "100 0 100\n" }).collect();
        folder.write(
            "m.sol",
            &format!("MeshVersionFormatted 2\nDimension 2\nSolAtVertices\n{vertices}\n1 3\n{rows}End\n"),
        );
    };
    write("1e7 0 1e7\n");
    assert!(
        folder.json("info square.mesh --metric m.sol")["metric"]["findings"][0]
            .as_str()
            .unwrap()
            .starts_with("vertex 30 at")
    );
    write("NaN 0 1\n");
    let (status, _, errors) = folder.attempt("info square.mesh --metric m.sol");
    assert!(status == 1 && errors.contains("m.sol: vertex 30 at"), "{errors}");
}
