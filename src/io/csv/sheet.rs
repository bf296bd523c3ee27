//! Finding the columns of numbers in a table, however a spreadsheet or a script saved it.

use ::csv::{ByteRecord, ReaderBuilder};

use crate::io::cursor::line_at;
use crate::io::error::{Error, Result, quoted};
use crate::io::raw::Raw;
use crate::io::{input, number};

pub(super) struct Column {
    pub name: String,
    pub values: Vec<f64>,
}

/// At least one column and one row.
pub(super) struct Sheet {
    pub columns: Vec<Column>,
    pub has_header: bool,
    /// Where each row starts in the file.
    pub offsets: Vec<usize>,
}

/// The separator of the first rows that hold numbers.
fn separator(bytes: &[u8]) -> Result<u8> {
    let lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let is_data = |line: &&[u8]| {
        let words = line.split(|byte| b" \t,;|\"".contains(byte)).filter(|word| !word.is_empty());
        line[0] != b'#' && is_numeric(words)
    };
    let rows: Vec<&[u8]> = lines.clone().filter(is_data).take(200).collect();
    let most_have = |test: &dyn Fn(&[u8]) -> bool| 2 * rows.iter().filter(|row| test(row)).count() > rows.len();
    if let Some(&found) = b";\t|".iter().find(|separator| most_have(&|row| row.contains(separator))) {
        return Ok(found);
    }
    if most_have(&|row| row.split(|&byte| byte == b',').any(|cell| cell.trim_ascii().contains(&b' '))) {
        return Ok(b' ');
    }
    // Rows such as `0,25` are one column with a decimal comma, or two of whole numbers.
    let has_comma = |row: &&[u8]| row.contains(&b',');
    if rows.iter().any(has_comma) && rows.iter().all(|row| !row.contains(&b'.') && number::real(row).is_some()) {
        return match lines.take_while(|line| !is_data(line)).last() {
            Some(header) if has_comma(&header) && rows.iter().all(has_comma) => Ok(b','),
            None if rows.iter().all(has_comma) => {
                let cause = format!("{} could be one number or two: add a header row", quoted(rows[0]));
                Err(Error::because(cause).on_line(1))
            }
            _ => Ok(b';'),
        };
    }
    Ok(b',')
}

/// Whether most of the cells are numbers.
fn is_numeric<'a>(cells: impl Iterator<Item = &'a [u8]>) -> bool {
    cells.map(|cell| if number::real(cell).is_some() { 1 } else { -1 }).sum::<i64>() > 0
}

fn filled<'a>(cells: &[&'a [u8]]) -> impl Iterator<Item = &'a [u8]> {
    cells.iter().copied().filter(|cell| !cell.is_empty())
}

impl Sheet {
    pub(super) fn read(bytes: &[u8], raw: &mut Raw) -> Result<Self> {
        let separator = separator(bytes)?;
        let mut reader = ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(bytes);
        let mut sheet = Self { columns: Vec::new(), has_header: false, offsets: Vec::new() };
        let (mut record, mut titles, mut used) = (ByteRecord::new(), Vec::<Vec<String>>::new(), Vec::new());
        while reader.read_byte_record(&mut record).map_err(Error::because)? {
            let start = record.position().map_or(0, |position| position.byte() as usize).min(bytes.len());
            let offset = bytes.len() - bytes[start..].trim_ascii_start().len();
            let mut cells: Vec<&[u8]> = record.iter().map(<[u8]>::trim_ascii).collect();
            cells.retain(|cell| separator != b' ' || !cell.is_empty());
            let Some(first) = filled(&cells).next() else { continue };
            let is_comment = first.starts_with(b"#") && first.get(1).is_none_or(|next| !next.is_ascii_uppercase());
            if sheet.offsets.is_empty() {
                if is_comment || !is_numeric(filled(&cells)) {
                    titles.push(cells.iter().skip(usize::from(first == b"#" && separator == b' ')).map(name).collect());
                    continue;
                }
                used = sheet.choose_columns(&cells, &titles, raw);
            } else if is_comment || cells.iter().map(name).eq(titles.last().into_iter().flatten().cloned()) {
                continue;
            }
            let fault = |cause: String| Error::because(cause).on_line(line_at(bytes, offset));
            if filled(cells.get(used.len()..).unwrap_or(&[])).next().is_some() {
                return Err(fault(format!("this row has {} cells, but the first has {}", cells.len(), used.len())));
            }
            for (at, column) in (0..used.len()).filter(|&at| used[at]).zip(&mut sheet.columns) {
                let value = match cells.get(at).filter(|cell| !cell.is_empty()) {
                    Some(cell) => number::real(cell).ok_or_else(|| {
                        fault(format!("expected a number in column {}, found {}", at + 1, quoted(cell)))
                    }),
                    None => Err(fault(format!("column {} has no value", at + 1)).incomplete_if(reader.is_done())),
                };
                column.values.push(number::marked(value?, offset));
            }
            sheet.offsets.push(offset);
        }
        if sheet.offsets.is_empty() { Err(Error::truncated("there are no rows of numbers")) } else { Ok(sheet) }
    }

    /// Sets up the columns from the first row of numbers and the rows above it, and returns which cells they take.
    fn choose_columns(&mut self, cells: &[&[u8]], titles: &[Vec<String>], raw: &mut Raw) -> Vec<bool> {
        let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let is_units = |row: &[String]| row.iter().all(|cell| cell.is_empty() || cell.starts_with(['[', '(']));
        let header =
            titles.iter().rfind(|row| row.get(width - 1).is_some_and(|last| !last.is_empty()) && !is_units(row));
        self.has_header = header.is_some();
        let named = header.and_then(|names| names.iter().rposition(|name| !name.is_empty())).map_or(0, |last| last + 1);
        let choose = |at: usize| {
            let name = header.and_then(|names| names.get(at)).cloned().unwrap_or_default();
            let cell = cells.get(at).copied().unwrap_or_default();
            let is_used = number::real(cell).is_some() || (cell.is_empty() && !name.is_empty());
            if is_used {
                self.columns.push(Column { name, values: Vec::new() });
            } else if !cell.is_empty() {
                raw.note(format!("column {} starts with {}, not a number: skipped it", at + 1, quoted(cell)));
            }
            is_used
        };
        (0..if width == 1 { 1 } else { width.max(named) }).map(choose).collect()
    }
}

fn name(cell: &&[u8]) -> String {
    input::text(cell).trim_start_matches('#').trim().trim_matches('"').to_owned()
}
